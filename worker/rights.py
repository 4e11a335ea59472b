"""The commands that biopm sends to Redis, each with the fewest arguments that it takes."""


def _counted(*by_count: str) -> dict[str, int]:
    return {name: count for count, names in enumerate(by_count) for name in names.split()}


# What the steps in lua/ call. Each step checks them all before it writes.
STEPS = _counted(
    "TIME",
    "DEL EXISTS GET HLEN INCR LPOP PERSIST UNLINK ZCARD",
    "HDEL HGET HMGET LINDEX LPOS LPUSH PEXPIREAT RPUSH SADD SET ZREM ZSCORE",
    "HINCRBY HINCRBYFLOAT HSET LREM ZADD ZRANGE ZRANGEBYSCORE",
)

# What the store calls besides. INFO is asked for itself, and PUBLISH may be refused.
STORE = _counted(
    "MULTI EXEC",
    "HGETALL",
    "EXPIRE ZRANK",
    "LRANGE ZREMRANGEBYSCORE ZREVRANGEBYSCORE",
)

# What a worker needs as well, mostly for RQ.
WORKER = STORE | _counted("", "SMEMBERS", "SREM", "", "", "BLMOVE")
