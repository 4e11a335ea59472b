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

-- Gives up to `count` messages that are due. They are due again in `seconds`, should the taker die.
function steps.take_webhooks()
  local due = redis.call('ZRANGEBYSCORE', WEBHOOKS_DUE, 0, now, 'LIMIT', 0, options.count)
  for k, job_id in ipairs(due) do
    redis.call('ZREM', WEBHOOKS_DUE, job_id)
    redis.call('ZADD', WEBHOOKS_DUE, now + options.seconds, job_id)
    due[k] = redis.call('HGET', WEBHOOKS, job_id)
  end
  return due
end

-- Drop a message, or with `seconds` replace it and try again after that long.
function steps.settle_webhook()
  if not redis.call('ZSCORE', WEBHOOKS_DUE, id) then return end
  drop_webhook(id)
  if options.seconds then
    redis.call('HSET', WEBHOOKS, id, cjson.encode(options.message))
    redis.call('ZADD', WEBHOOKS_DUE, now + options.seconds, id)
  end
end
