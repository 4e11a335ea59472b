-- The start of the script that transitions.py joins from these files: reading one call.
--
-- transitions.py defines the constants in capitals. ARGV is the step's name, the job's id, its
-- options as JSON, then runs of fields and values, each run led by its length.

local step, id, options = ARGV[1], ARGV[2], cjson.decode(ARGV[3])
local key = JOB .. id
local clock = redis.call('TIME')
local now = clock[1] + clock[2] / 1e6

local runs, at = {}, 4
while at <= #ARGV do
  runs[#runs + 1] = {unpack(ARGV, at + 1, at + ARGV[at])}
  at = at + ARGV[at] + 1
end

local function get(field) return redis.call('HGET', key, field) end
local function set(...) redis.call('HSET', key, ...) end
local function stamp(seconds) return string.format('%.6f', seconds) end

local function write(target, fields)
  if #fields > 0 then redis.call('HSET', target, unpack(fields)) end
end

local function held()
  return get('status') == 'running' and get('ticket') == options.ticket
end

local steps = {}
