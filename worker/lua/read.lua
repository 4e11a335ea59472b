-- A script of its own, which writes nothing: the hashes of the jobs in ARGV. That of a queued job
-- gains its place in the order of turns.lua, and what it waits for.

local owners, lengths, awaited

local function look_at_queue()
  owners, lengths = redis.call('ZRANGE', TURNS .. 'queued', 0, -1), {}
  for k, owner in ipairs(owners) do lengths[k] = redis.call('ZCARD', INDEX .. owner .. ':queued') end
  local now = redis.call('TIME')[1]
  local function any(workers)
    return #redis.call('ZRANGEBYSCORE', workers, now, 'inf', 'LIMIT', 0, 1) > 0
  end
  awaited = any(WORKERS) and 'turn' or any(COMPILING) and 'kernels' or 'worker'
end

-- For each of the owner's earlier jobs every other owner has a turn, and one more if it is ahead.
local function position(id, owner)
  local earlier = redis.call('ZRANK', INDEX .. owner .. ':queued', id) or 0
  local place, ahead = earlier + 1, 1
  for k, other in ipairs(owners) do
    if other == owner then ahead = 0 else place = place + math.min(lengths[k], earlier + ahead) end
  end
  return place
end

local hashes = {}
for k, id in ipairs(ARGV) do
  local hash = redis.call('HGETALL', JOB .. id)
  local status, owner, tiny = unpack(redis.call('HMGET', JOB .. id, 'status', 'owner', 'tiny'))
  if status == 'queued' then
    if not owners then look_at_queue() end
    local reason = tiny and awaited == 'kernels' and 'turn' or awaited
    for _, part in ipairs({'queue_position', position(id, owner), 'waiting_for', reason}) do
      hash[#hash + 1] = part
    end
  end
  hashes[k] = hash
end
return hashes
