-- Sends the requests of a file in turn, and counts an answer only if it has the expected status, header and text.
local requests, sent, threads = {}, 0, {}
local expected, header, text
right, wrong = 0, 0

function setup(thread)
  table.insert(threads, thread)
end

function init(args)
  for request in io.open(args[1], "rb"):read("*a"):gmatch("%Z+") do
    table.insert(requests, request)
  end
  sent, expected, header, text = tonumber(args[2]), tonumber(args[3]), args[4], args[5]
end

function request()
  sent = sent + 1
  return requests[sent % #requests + 1]
end

function response(status, headers, body)
  local named = header == "" or #(headers[header] or "") > 1
  if status == expected and named and (text == "" or (body or ""):find(text, 1, true)) then
    right = right + 1
  else
    wrong = wrong + 1
  end
end

function done(summary, latency)
  local errors, thread = summary.errors, threads[1]
  print(string.format('{"right":%d,"wrong":%d,"seconds":%f,"p99":%f}', thread:get("right"),
    thread:get("wrong") + errors.connect + errors.read + errors.write + errors.timeout,
    summary.duration / 1e6, latency:percentile(99) / 1e3))
end
