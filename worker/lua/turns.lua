-- Whose job is next. Owners take turns, and each owner's jobs go in the order they came.
--
-- A *lane* is the queued jobs that one kind of taker may have: `queued` is all of them, `short`
-- those that may run beside a long job, and `tiny` those that need no kernel. Each lane has an
-- index for each owner, and its own order of owners.

local NEWCOMER, RESUMED = -1e15, -2e15 -- scores that put an owner before all who were served
local LOOK_AHEAD = 100

local function line(owner, lane) return INDEX .. owner .. ':' .. lane end

local function join_lanes(resumed)
  local owner, sequence = get('owner'), get('sequence')
  for _, lane in ipairs({'queued', 'short', 'tiny'}) do
    if lane == 'queued' or get(lane) then
      redis.call('ZADD', line(owner, lane), sequence, id)
      if resumed then redis.call('ZREM', TURNS .. lane, owner) end
      redis.call('ZADD', TURNS .. lane, 'NX', (resumed and RESUMED or NEWCOMER) + sequence, owner)
    end
  end
end

local function leave_lanes()
  for _, lane in ipairs({'short', 'tiny'}) do redis.call('ZREM', line(get('owner'), lane), id) end
end

-- The first release queued jobs without giving their owners a turn. A ticket at the head of the
-- queue that belongs to no waiting job is dropped, or it would wake idle workers for ever.
local function adopt_oldest()
  local ticket = redis.call('LINDEX', RQ_QUEUE, 0)
  if not ticket then return end
  local job_id = string.match(ticket, '[^-]*')
  local job = redis.call('HMGET', JOB .. job_id, 'owner', 'sequence')
  if job[1] and redis.call('HGET', WAITING, job_id) == ticket then
    redis.call('ZADD', TURNS .. 'queued', 'NX', NEWCOMER + job[2], job[1])
  else
    redis.call('LREM', RQ_QUEUE, 1, ticket)
  end
end

-- Take an owner's first ticket that no worker has yet out of RQ's queue.
local function take_from(index)
  for _, job_id in ipairs(redis.call('ZRANGE', index, 0, LOOK_AHEAD)) do
    local ticket = redis.call('HGET', WAITING, job_id)
    if not ticket then
      redis.call('ZREM', index, job_id)
    elseif redis.call('LREM', RQ_QUEUE, 1, ticket) == 1 then
      return {ticket, redis.call('HGET', JOB .. job_id, 'short') and 'short' or 'long'}
    end
  end
end

-- Gives the next ticket of `lane` and its kind, else with `helping` a helper's, else nothing.
-- A ticket whose taker never claims it is issued again by `recover`.
function steps.take()
  if options.lane == 'queued' then adopt_oldest() end
  local turns = TURNS .. options.lane
  for _, owner in ipairs(redis.call('ZRANGE', turns, 0, -1)) do
    local index = line(owner, options.lane)
    local taken = take_from(index)
    if taken then
      redis.call('ZADD', turns, now, owner)
      return taken
    end
    if redis.call('EXISTS', index) == 0 then redis.call('ZREM', turns, owner) end
  end
  if options.helping then return take_seat() end
end
