-- Each runs on an empty database, with the keys k1 and k2, and the arguments a and 2.
return {KEYS, ARGV, #KEYS, type(ARGV[2])}
KEYS[1] = 'mine' return KEYS
return nil
return true
return false
return {true, false, 'after', nil, 'lost'}
return {{}, {{1}}, x = 1}
return type
return {type, cjson.null, coroutine.create(function() end)}
return 'a\0b\r\n'
return {ok = 'fine'}
return {ok = 'two\r\nlines'}
return {ok = 1, 'item'}
return {err = 'single'}
return {err = 'CODE and text', ok = 'no'}
return {1, {err = 'inner error'}, {ok = 'inner'}}
return {err = 'a\nb\0c'}
return {double = 1.5}
return {{double = 1 / 0}, {double = 3}, {double = '1'}}
return {map = {a = {1, 2}}}
return {map = {}}
return {set = {a = 1}}
return {big_number = '123456789012345678901234567890'}
return {verbatim_string = {format = 'txt', string = 'hello'}}
return {verbatim_string = {format = 'markdown', string = ''}}
return setmetatable({}, {__index = function(_, k) if k == 1 then return 1 end end})
redis.setresp(3) return {true, false}
return redis.status_reply('FINE')
return redis.status_reply(1)
return redis.error_reply('word')
return redis.error_reply('CODE some text')
return redis.error_reply('-CODE text\r\n')
return redis.error_reply('')
return redis.error_reply()
return {redis.sha1hex(''), redis.sha1hex('abc'), redis.sha1hex(12), redis.sha1hex({})}
return redis.sha1hex()
return {redis.LOG_DEBUG, redis.LOG_VERBOSE, redis.LOG_NOTICE, redis.LOG_WARNING, redis.REPL_NONE, redis.REPL_AOF, redis.REPL_SLAVE, redis.REPL_REPLICA, redis.REPL_ALL}
return {select('#', redis.log(redis.LOG_DEBUG, 'a', 1)), redis.replicate_commands(), select('#', redis.set_repl(redis.REPL_ALL))}
redis.log(1)
redis.log(9, 'x')
redis.set_repl(9)
redis.setresp(4)
redis.setresp()
return redis.acl_check_cmd('get', 'x')
return redis.acl_check_cmd('nonesuch')
return {redis.call('set', KEYS[1], ARGV[1]), redis.call('GeT', KEYS[1]), redis.call('get', KEYS[2]), redis.call('strlen', KEYS[1])}
return {type(redis.call('get', 'none')), type(redis.call('lpop', 'none', 2)), type(redis.call('incr', 'n')), redis.call('type', 'n').ok}
redis.call('rpush', KEYS[1], 1, -2, 0.5, 1e15, 2^53, 1 / 0) return redis.call('lrange', KEYS[1], 0, -1)
return {redis.call('ping'), redis.call('ping', 'x'), redis.call('echo', 5), #redis.call('time')}
redis.call('select', 3) redis.call('set', 'x', 1) redis.call('select', 0) return redis.call('exists', 'x')
return redis.call('select', 99)
return redis.call()
return redis.call('nonesuch')
return redis.call('get')
return redis.call('get', nil)
return redis.call('set', 'x', true)
return redis.call('multi')
return redis.call('subscribe', 'x')
return redis.call('eval', 'return 1', 0)
return redis.call('script', 'flush')
return redis.call('client', 'id')
redis.call('set', 'x', 'text')
	redis.call('incr', 'x')
redis.call('set', 'x', 1) return redis.pcall('lpush', 'x', 1)
redis.call('set', 'x', 1) return redis.pcall('lpush', 'x', 1).err
redis.call('set', 'x', 1) return {pcall(redis.call, 'lpush', 'x', 1)}
return redis.pcall('nonesuch')
return redis.pcall('get', {})
return redis.pcall('set', 'x', 1, 'nonesuch')
return coroutine.wrap(function() return redis.call('incrby', 'x', 5) end)()
redis.call('hset', 'h', 'a', 1, 'b', 2) return redis.call('hgetall', 'h')
redis.setresp(3) redis.call('hset', 'h', 'a', 1) return {redis.call('hgetall', 'h').map.a, redis.call('hgetall', 'h')}
redis.setresp(3) redis.call('sadd', 's', 'm') return {redis.call('smembers', 's').set.m, redis.call('smembers', 's')}
redis.setresp(3) redis.call('zadd', 'z', 2.5, 'm') return {tostring(redis.call('zscore', 'z', 'm').double), redis.call('zrange', 'z', 0, -1, 'withscores')}
redis.setresp(3) return redis.call('get', 'none') == nil
redis.call('set', 'x', 1, 'px', 100000) return redis.call('pttl', 'x') > 90000
for i = 1, 250 do redis.call('zadd', KEYS[1], i, 'job' .. i) end
	local due = redis.call('zrangebyscore', KEYS[1], '-inf', 220)
	redis.call('zremrangebyrank', KEYS[1], 0, #due - 1)
	for first = 1, #due, 100 do redis.call('rpush', KEYS[2], unpack(due, first, math.min(first + 99, #due))) end
	return {redis.call('zcard', KEYS[1]), redis.call('llen', KEYS[2]), redis.call('lindex', KEYS[2], -1)}
redis.call('rpush', KEYS[1], '{"attempts":0}')
	local job = cjson.decode(redis.call('lpop', KEYS[1]))
	job.attempts = job.attempts + 1
	redis.call('zadd', KEYS[2], ARGV[2], cjson.encode(job))
	return redis.call('zrange', KEYS[2], 0, -1, 'withscores')
#!lua
	return 1
#!lua flags=no-writes,allow-stale
	return redis.call('set', 'x', 1)
#!lua flags=
	error('line two')
#!lua flags=nonesuch
	return 1
#!lua name=x
	return 1
#!python
	return 1
#!lua
