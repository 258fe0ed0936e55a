-- Asks for pages with Zipf popularity: the page of rank r in proportion to 1 / r^ALPHA.
--
--   wrk -s zipf.lua URL -- ALPHA PATH=COUNT...
--   wrk -s zipf.lua http://127.0.0.1:8080 -- 0.9 /products/%d/=4000 /reports/%d/=1000
--
-- A PATH stands for COUNT pages, numbered from 1. Ranks are dealt at random, the same in every run.
-- It may be followed by a space and one header line.

local requests, cumulative = {}, {}
local alpha
local threads = 0

function setup(thread)
  threads = threads + 1
  thread:set("seed", os.time() + threads)
end

function init(arguments)
  alpha = assert(tonumber(arguments[1]), "the first argument is alpha, such as 0.9")
  for index = 2, #arguments do
    local before, after, count = arguments[index]:match("^(/.*)%%d(.*)=(%d+)$")
    assert(count, "expected PATH=COUNT, such as /products/%d/=4000, not " .. arguments[index])
    for number = 1, tonumber(count) do
      local path, header = (before .. number .. after):match("^(%S+) ?(.*)$")
      local request = wrk.format(nil, path)
      requests[#requests + 1] = header == "" and request or request:sub(1, -3) .. header .. "\r\n\r\n"
    end
  end
  assert(#requests > 0, "no pages were given")

  math.randomseed(1)
  for rank = 1, #requests do
    local other = math.random(rank, #requests)
    requests[rank], requests[other] = requests[other], requests[rank]
    cumulative[rank] = (cumulative[rank - 1] or 0) + rank ^ -alpha
  end
  -- Each thread and run draws its own sequence, so that a warm-up does not rehearse the measured run.
  math.randomseed(seed)
end

function request()
  -- The search would slow wrk by more with many pages than with few, and so change the server's batches.
  if alpha == 0 then return requests[math.random(#requests)] end
  local drawn = math.random() * cumulative[#cumulative]
  local low, high = 1, #cumulative
  while low < high do
    local middle = math.floor((low + high) / 2)
    if cumulative[middle] < drawn then low = middle + 1 else high = middle end
  end
  return requests[low]
end
