-- Every change in a job's life, each as one atomic step on Redis's own clock.
--
-- A *ticket* is the job's entry in RQ. The record names the one ticket that counts, so an attempt
-- that holds any other can write nothing. Each step is safe to repeat when its reply is lost.

-- A full Redis lets a script go on once it has written. So a step that must work even then, to
-- end or remove a job, begins with a removal.
local function release()
  redis.call('ZREM', LEASES, id)
  redis.call('HDEL', WAITING, id)
  if get('owner') then leave_lanes() end
  dismiss_helpers()
end

local function enter(status)
  local index = INDEX .. get('owner') .. ':'
  redis.call('ZREM', index .. get('status'), id)
  redis.call('ZADD', index .. status, get('sequence'), id)
  set('status', status)
end

local function void_ticket()
  local ticket = get('ticket')
  redis.call('LREM', RQ_QUEUE, 0, ticket)
  redis.call('LREM', RQ_TAKEN, 0, ticket)
  redis.call('DEL', RQ_JOB .. ticket)
end

local function issue_ticket(fields, resumed)
  set('ticket', options.new_ticket)
  write(RQ_JOB .. options.new_ticket, fields)
  redis.call('SADD', RQ_QUEUES, RQ_QUEUE)
  redis.call(resumed and 'LPUSH' or 'RPUSH', RQ_QUEUE, options.new_ticket)
  redis.call('HSET', WAITING, id, options.new_ticket)
  enter('queued')
  join_lanes(resumed)
end

local function observe(name, seconds)
  local bucket = 'inf'
  for k = #BUCKETS, 1, -1 do
    if seconds <= tonumber(BUCKETS[k]) then bucket = BUCKETS[k] end
  end
  redis.call('HINCRBY', TOTALS, name .. ':' .. bucket, 1)
  redis.call('HINCRBYFLOAT', TOTALS, name .. ':sum', stamp(seconds))
end

local function job_keys()
  return {key, key .. INPUT, key .. COLUMNS, key .. FRONT, get('idempotency') or nil}
end

-- Waiters also look for themselves, so a user without the right to publish loses only time.
local function announce_end() redis.pcall('PUBLISH', ENDED, id) end

local function conclude(status)
  local expires = now + get('keep')
  enter(status)
  set('finished_at', stamp(now), 'expires_at', stamp(expires))
  for _, name in ipairs(job_keys()) do
    redis.call('PEXPIREAT', name, string.format('%.0f', expires * 1000))
  end
  redis.call('ZADD', EXPIRY, expires, get('owner') .. ':' .. status .. ':' .. id)
  redis.call('HINCRBY', TOTALS, status, 1)
  if get('started_at') then observe('run', now - get('started_at')) end
  post_webhook(status)
  announce_end()
end

local function save()
  write(key, runs[1])
  write(key .. FRONT, runs[2])
end

-- Whether a queued job's ticket left the queue a while ago, and yet no worker has claimed it.
local function long_missing()
  local ticket = get('ticket')
  if redis.call('LPOS', RQ_QUEUE, ticket) then return false end
  if get('missing') ~= ticket then set('missing', ticket, 'missing_since', stamp(now)) end
  return now - get('missing_since') > LEASE / 2
end

-- Gives the job's id, an earlier job's for a known idempotency key, or why there is no job.
function steps.submit()
  if get('status') then return id end
  local earlier = options.idempotency and redis.call('GET', options.idempotency)
  if earlier and redis.call('EXISTS', JOB .. earlier) == 1 then return earlier end
  if redis.call('HLEN', WAITING) >= options.max_queued then return 'queue full' end
  if redis.call('HLEN', key .. INPUT) + redis.call('HLEN', key .. COLUMNS) ~= options.staged then
    return 'input lost'
  end
  write(key, runs[1])
  set('status', 'queued', 'created_at', stamp(now), 'sequence', redis.call('INCR', SEQUENCE))
  redis.call('PERSIST', key .. INPUT)
  redis.call('PERSIST', key .. COLUMNS)
  if options.idempotency then
    redis.call('SET', options.idempotency, id)
    set('idempotency', options.idempotency)
  end
  redis.call('ZADD', INDEX .. get('owner') .. ':all', get('sequence'), id)
  redis.call('HINCRBY', TOTALS, 'submitted', 1)
  issue_ticket(runs[2], false)
  return id
end

function steps.claim()
  if held() then return 1 end
  if get('status') ~= 'queued' or get('ticket') ~= options.ticket then return 0 end
  release()
  redis.call('ZADD', LEASES, now + LEASE, id)
  enter('running')
  redis.call('HINCRBY', key, 'attempts', 1)
  set('elapsed_before', get('elapsed') or 0)
  if not get('started_at') then
    set('started_at', stamp(now))
    observe('wait', now - get('created_at'))
  end
  return 1
end

-- Gives 0 to an attempt that no longer counts, 2 when it is asked to stop, else 1.
function steps.beat()
  if not held() then return 0 end
  redis.call('ZREM', LEASES, id)
  redis.call('ZADD', LEASES, now + LEASE, id)
  save()
  return get('stop') and 2 or 1
end

-- Keep some hauls by road. An attempt that adds any has got somewhere, and is in no crash loop.
function steps.route()
  if not held() then return 0 end
  write(key .. COLUMNS, runs[1])
  set('crashes', 0)
  return 1
end

function steps.finish()
  if not held() then return 0 end
  release()
  save()
  conclude(options.status)
  return 1
end

function steps.hand_back()
  if not held() then return 0 end
  release()
  save()
  issue_ticket(runs[3], true)
  return 1
end

-- Count a lost attempt, unless it searched for a while and has a front to show. One that saved a
-- little and then fell silent may only have been cut off, so the job gets more of those.
local function is_crash_loop()
  local gain = (get('elapsed') or 0) - (get('elapsed_before') or 0)
  if redis.call('EXISTS', key .. FRONT) == 0 then gain = 0 end
  if gain >= options.progress_seconds then
    set('crashes', 0)
    return false
  end
  local most = gain > 0 and not options.ticket and options.max_silences or options.max_crashes
  return redis.call('HINCRBY', key, 'crashes', 1) >= most
end

-- Queue again a job whose attempt or ticket is lost. With a `ticket` its worker saw it die.
function steps.recover()
  local status = get('status')
  if status ~= 'queued' and status ~= 'running' then return release() end
  if options.ticket then
    if get('ticket') ~= options.ticket then return end
  elseif status == 'running' then
    if tonumber(redis.call('ZSCORE', LEASES, id)) > now then return end
  elseif not long_missing() then
    return
  end
  release()
  void_ticket()
  if status == 'running' and options.max_crashes and is_crash_loop() then
    write(key, runs[2])
    conclude('failed')
    return 'failed'
  end
  redis.call('HINCRBY', TOTALS, 'recovered', 1)
  issue_ticket(runs[1], true)
  return 'queued'
end

function steps.stop()
  if get('status') == 'queued' then
    release()
    void_ticket()
    conclude('cancelled')
  elseif get('status') == 'running' then
    redis.call('HDEL', key, 'status')
    set('status', 'running', 'stop', 1)
  end
end

function steps.delete()
  local status, owner = get('status'), get('owner')
  if not status then return end
  release()
  if status == 'queued' then void_ticket() end
  if not get('finished_at') then redis.call('HINCRBY', TOTALS, 'cancelled', 1) end
  redis.call('ZREM', INDEX .. owner .. ':all', id)
  redis.call('ZREM', INDEX .. owner .. ':' .. status, id)
  redis.call('ZREM', EXPIRY, owner .. ':' .. status .. ':' .. id)
  redis.call('UNLINK', unpack(job_keys()))
  drop_webhook(id)
  announce_end()
end

-- Redis removes an expired job's own keys. This takes it out of the lists.
function steps.forget_expired()
  for _, entry in ipairs(redis.call('ZRANGEBYSCORE', EXPIRY, 0, now, 'LIMIT', 0, 2000)) do
    local owner, status, expired = string.match(entry, '(.*):(.*):(.*)')
    redis.call('ZREM', INDEX .. owner .. ':all', expired)
    redis.call('ZREM', INDEX .. owner .. ':' .. status, expired)
    redis.call('ZREM', EXPIRY, entry)
  end
end

return steps[step]()
