-- Sends each request of a file once, in order, and stops. Run it with one thread.
--
--   wrk -t1 -s replay.lua URL -- FILE
--
-- A line is a path, optionally followed by a space and one header line.

local ffi = require("ffi")
ffi.cdef("int getpid(void); int kill(int pid, int signal);")
local SIGINT, DAY_MS = 2, 86400000

local lines, after_path, worker = {}, nil, nil
local allowed, sent, answered = 0, 0, 0
body_bytes = 0

function setup(thread) worker = thread end

function init(arguments)
  for line in io.lines(arguments[1]) do lines[#lines + 1] = line end
  after_path = wrk.format(nil, "/"):match("^GET /(.*)\r\n$")
end

-- wrk asks this before each request, which is the only way to keep a connection from sending another.
function delay()
  if allowed == #lines then return DAY_MS end
  allowed = allowed + 1
  return 0
end

function request()
  if sent < allowed then sent = sent + 1 end -- wrk calls once at the start only to check the script
  local path, header = lines[math.max(sent, 1)]:match("^(%S+) ?(.*)$")
  return "GET " .. path .. after_path .. (header == "" and "" or header .. "\r\n") .. "\r\n"
end

function response(_, _, body)
  answered = answered + 1
  body_bytes = body_bytes + #body
  if answered == #lines then
    wrk.thread:stop()
    ffi.C.kill(ffi.C.getpid(), SIGINT) -- or wrk would sleep out its duration
  end
end

function done()
  print(string.format("body_bytes = %.0f", worker:get("body_bytes")))
end
