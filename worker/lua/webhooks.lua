-- The outbox. A message is written in the step that ends its job, and stays until it is settled.

local function post_webhook(status)
  if not get('webhook_url') then return end
  local message = {job = id, url = get('webhook_url'), status = status, ended = now, tries = 0}
  redis.call('HSET', WEBHOOKS, id, cjson.encode(message))
  redis.call('ZADD', WEBHOOKS_DUE, now, id)
end

local function drop_webhook(job_id)
  redis.call('ZREM', WEBHOOKS_DUE, job_id)
  redis.call('HDEL', WEBHOOKS, job_id)
end

-- Messages that are due join the line of their receiver, which is the host and port.
local function line_up()
  for _, job_id in ipairs(redis.call('ZRANGEBYSCORE', WEBHOOKS_DUE, 0, now, 'LIMIT', 0, 1000)) do
    local url = cjson.decode(redis.call('HGET', WEBHOOKS, job_id)).url
    local receiver = string.lower(string.match(url, '//([^/?#]*)') or '')
    redis.call('ZREM', WEBHOOKS_DUE, job_id)
    redis.call('ZADD', WEBHOOK_LINE .. receiver, 'NX', now, job_id)
    redis.call('ZADD', RECEIVERS, 'NX', 0, receiver)
  end
end

-- Gives due messages, each with its receiver. They are due again in `seconds`, should the taker die.
-- The taker has `busy` calls open to each receiver, and `free` to spare. A receiver may have `each`,
-- but the last `reserved` free ones go only to receivers that have none.
function steps.take_webhooks()
  line_up()
  local taken = {}
  for _, receiver in ipairs(redis.call('ZRANGE', RECEIVERS, 0, -1)) do
    local line, busy = WEBHOOK_LINE .. receiver, options.busy[receiver] or 0
    local free = options.free - #taken
    local count = math.min(options.each - busy, free - options.reserved)
    if busy == 0 and free > 0 then count = math.max(count, 1) end
    if count > 0 then
      for _, job_id in ipairs(redis.call('ZRANGE', line, 0, count - 1)) do
        redis.call('ZREM', line, job_id)
        local message = redis.call('HGET', WEBHOOKS, job_id) -- unless it was dropped meanwhile
        if message then
          redis.call('ZADD', WEBHOOKS_DUE, now + options.seconds, job_id)
          taken[#taken + 1] = {receiver, message}
        end
      end
      redis.call('ZREM', RECEIVERS, receiver)
      if redis.call('EXISTS', line) == 1 then redis.call('ZADD', RECEIVERS, now, receiver) end
    end
  end
  return taken
end

-- Drop a message, or with `seconds` replace it and try again after that long.
function steps.settle_webhook()
  if not redis.call('HGET', WEBHOOKS, id) then return end
  drop_webhook(id)
  if options.seconds then
    redis.call('HSET', WEBHOOKS, id, cjson.encode(options.message))
    redis.call('ZADD', WEBHOOKS_DUE, now + options.seconds, id)
  end
end
