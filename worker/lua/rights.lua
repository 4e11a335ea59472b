-- Redis does not undo a script that is refused half-way, so every right is checked before any step.
-- Servers before version 7 cannot be asked.

local function refusal(rights)
  if not redis.acl_check_cmd then return end
  if redis.acl_check_cmd('DEL', PROBE) ~= redis.acl_check_cmd('DEL', RQ_QUEUE) then
    return redis.error_reply('NOPERM no permissions to access a key')
  end
  local samples, missing = {PROBE, PROBE, PROBE, PROBE, PROBE}, {}
  for command, count in pairs(rights) do
    if not redis.acl_check_cmd(command, unpack(samples, 1, count)) then
      missing[#missing + 1] = command
    end
  end
  table.sort(missing)
  if #missing > 0 then return redis.error_reply('NOPERM lacks ' .. table.concat(missing, ', ')) end
end

local refused = refusal(RIGHTS)
if refused then return refused end

-- Fails as a write would fail, and for want of the further `rights` that the caller needs.
function steps.check()
  redis.call('DEL', PROBE)
  return refusal(options.rights)
end
