-- The helpers of a running job. Each has a ticket in RQ and a *seat*, whose score says how it is:
-- OFFERED while the ticket is queued, then the end of its lease, and SPENT once its search is over.
-- Seats last as long as the attempt that offered them. A helper never writes to the job.

local OFFERED, SPENT = -1, -2
local seats = key .. SEATS

local function remove_seat(ticket)
  redis.call('ZREM', seats, ticket)
  redis.call('LREM', RQ_HELPER_QUEUE, 0, ticket)
  redis.call('DEL', RQ_JOB .. ticket)
end

local function dismiss_helpers()
  for _, ticket in ipairs(redis.call('ZRANGE', seats, 0, -1)) do remove_seat(ticket) end
end

local function take_seat()
  local ticket = redis.call('LPOP', RQ_HELPER_QUEUE)
  if not ticket then return end
  redis.call('ZADD', JOB .. string.match(ticket, '[^-]*') .. SEATS, 'XX', now + LEASE, ticket)
  return {ticket, 'helper'}
end

-- Offer the `offers`, whose RQ fields are the runs, as far as `wanted` leaves room.
-- Gives how many seats are vacant, how many are taken, and how many were lost since the last call.
function steps.recruit()
  if not held() then return {0, 0, 0} end
  local lost = redis.call('ZRANGEBYSCORE', seats, 0, now)
  for _, ticket in ipairs(lost) do remove_seat(ticket) end
  for k, ticket in ipairs(options.offers) do
    if redis.call('ZCARD', seats) < options.wanted
      and redis.call('ZADD', seats, 'NX', OFFERED, ticket) == 1 then
      set('deadline', stamp(now + options.seconds))
      write(RQ_JOB .. ticket, runs[k])
      redis.call('SADD', RQ_QUEUES, RQ_HELPER_QUEUE)
      redis.call('RPUSH', RQ_HELPER_QUEUE, ticket)
    end
  end
  local taken = #redis.call('ZRANGEBYSCORE', seats, now, 'inf')
  return {options.wanted - redis.call('ZCARD', seats), taken, #lost}
end

-- Renew a helper's lease. Gives the seconds that the job has left, or nothing to one dismissed.
function steps.help()
  if not redis.call('ZSCORE', seats, options.ticket) then return end
  if get('status') ~= 'running' then return end
  redis.call('ZADD', seats, now + LEASE, options.ticket)
  return stamp(get('deadline') - now)
end

-- A helper that gives way leaves its seat to another.
function steps.vacate()
  redis.call('ZREM', seats, options.ticket)
end

function steps.retire()
  redis.call('ZADD', seats, 'XX', SPENT, options.ticket)
end
