-- Mixes pages never asked for before into a round of hot ones, and times the hot ones. Use one thread.
--
--   wrk -t1 -s churn.lua URL -- HOT_PREFIX HOT_PAGES NEW_PREFIX PERIOD
--
-- One request in PERIOD is for a new page. wrk does not say which request a reply answers, so the origin
-- must name the page in X-Page, and there must be more hot pages than connections.

local ffi = require("ffi")
ffi.cdef("typedef struct { long seconds, nanoseconds; } moment; int clock_gettime(int clock, moment *now);")
local CLOCK_MONOTONIC, now = 1, ffi.new("moment")

local function milliseconds()
  ffi.C.clock_gettime(CLOCK_MONOTONIC, now)
  return tonumber(now.seconds) * 1e3 + tonumber(now.nanoseconds) / 1e6
end

local hot_prefix, hot_pages, new_prefix, period, after_path, worker
local count, hot, sent_at = 0, 0, {}
latencies = {}

function setup(thread) worker = thread end

function init(arguments)
  hot_prefix, hot_pages = arguments[1], tonumber(arguments[2])
  new_prefix, period = arguments[3], tonumber(arguments[4])
  after_path = wrk.format(nil, "/"):match("^GET /(.*)$")
  if period == 1 then response = nil end -- nothing to time, so spare wrk the copying
end

function request()
  count = count + 1
  if count % period == 0 then return "GET " .. new_prefix .. count .. after_path end
  local path
  repeat
    hot = hot % hot_pages + 1
    path = hot_prefix .. hot
  until not sent_at[path]
  sent_at[path] = milliseconds()
  return "GET " .. path .. after_path
end

function response(_, headers)
  local path = headers["X-Page"] or headers["x-page"]
  if sent_at[path] then
    latencies[#latencies + 1] = milliseconds() - sent_at[path]
    sent_at[path] = nil
  end
end

function done()
  local sorted = worker:get("latencies")
  if #sorted == 0 then return end
  table.sort(sorted)
  print("hot_p50_ms = " .. sorted[math.ceil(#sorted * 0.50)])
  print("hot_p99_ms = " .. sorted[math.ceil(#sorted * 0.99)])
end
