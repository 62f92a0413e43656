-- At run time.
error('plain')
error('bare', 0)
error()
error(42)
error(true)
error({err = 'CODE message'})
error(redis.error_reply('MINE message'))
error('two\nlines')
local function f() error('from the caller', 2) end
	f()
local function f() error('lost', 2) end
	local function g() return f() end
	g()
local x
	x = 1
	return x.y.z
local t = {} return t.a.b
local t = {a = {}} t.a.b.c = 1
local t = {} t[1].x = 1
local up return (function() return up.x end)()
local f f()
local t = {} t.f()
local t = {} t:method()
return ('x'):nonesuch()
return (1)()
local s = 'x' return s + 1
local t = {} return 1 - t
local t = {} return -t.x
return {} .. 'x'
local n return 'a' .. n .. 'b'
return #5
return 1 < '2'
return {} < {}
return nil > 1
local t = {} t[nil] = 1
local t = {} t[0 / 0] = 1
return next({}, 'absent')
for i = 'a', 2 do end
for i = 1, {} do end
for i = 1, 2, nil do end
for k in 5 do end
for k in pairs(nil) do end
return ipairs()
return setmetatable(1, {})
return setmetatable({}, 1)
return select(0)
return tostring()
return rawget(1, 1)
return rawset({}, nil, 1)
assert(false)
assert(nil, 'why')
assert()
return {assert(1, 2, 3)}
return {pcall(error, 'x')}
return {pcall(function() error('x') end)}
return {pcall(nil)}
return select(2, pcall(error, {code = 5})).code
return {pcall(error, {err = 'E text'})}
return {pcall(pcall, error, 'x')}
return {xpcall(function() return 1, 2 end, error)}
return {xpcall(function() error('x') end, function(e) return 'handled ' .. e end)}
return {xpcall(function() redis.call('get') end, function(e) return e.err end)}
return loadstring('error("in a chunk")')()
return loadstring('\nlocal x = nil + 1', '@file')()
-- The sandbox.
return nonesuch
return os.time()
return io
return print
return require
return dofile
return loadfile
return debug
return _G[1]
global = 1
function global() end
string.mine = 1
redis.call = nil
rawset(_G, 'x', 1)
setmetatable(_G, nil)
cjson.encode = nil
table.insert(math, 1)
KEYS = {}
-- In the source.
return +
return 1 1
x
x.y
(x) = 1
f() = 1
if true then
if true then
	local x = 1
	else else end
for i do end
for i = 1 do end
local 1
local function (x) end
local function f(a,) end
local function f() return ... end
break
return 'open
return 'open
	line'
return [[open
return [=x
return 1 --[[open
return '\300'
return 1..2
return 0x
return 1e
return {1 2}
return (1
return a[1
return a:b
return @
local f = type
	(1)
return 1 ~ 2
goto done
return {loadstring(('('):rep(300) .. '1' .. (')'):rep(300), '=s')}
return {loadstring('local a' .. (',a'):rep(200), '=s')}
