-- Values, operators and control.
return
return 1, 2
return {1 + 2 * 3, (1 + 2) * 3, 2 ^ 3 ^ 2, -2 ^ 2, 7 % 3, -7 % 3, 7 % -3, 2 ^ -1 * 4, 1 - 2 - 3}
return {tostring(5.5 % 2), tostring(1 % 0), tostring(5 % math.huge), tostring(-5 % math.huge)}
return {'10' + 5, '0x10' * 1, ' 2 ' ^ 2, -'3', 10 .. 20, '1e1' / 2}
return {1 < 2, 'a' < 'b', 'a' < 'ab', '' < 'a', 2 <= 2, 3 > 2, 'b' >= 'b', 1 == 1.0, '1' ~= 1}
return {nil or 1, false or 'x', 1 and 2, (nil and 1) == nil, not nil, not 0 == false, false or nil or 3}
local a, b, c = 1 return {a, b == nil, c == nil}
local a, b = 1, 2, 3 a, b = b, a return {a, b}
local t, i = {}, 1 t[i], i = 'x', 2 return {t[1], i}
local t, i = {}, 1 i, t[i] = 2, 'x' return {t[1], i}
local a = 1 local function f() a = 10 return 1 end return a + f()
local a = 'a' local function f() a = 'z' return 'b' end return a .. f()
local x = 1 do local x = x + 1 do local x = x * 5 end end return x
local n = 0 for i = 10, 1, -3 do n = n * 100 + i end return n
local n = 0 for i = 1, 0 do n = 1 end return n
local t = {} for i = 0, 1, 0.25 do t[#t+1] = tostring(i) end return t
local n = 0 for i = '1', '3' do n = n + i end return n
local n = 0 for i = 1, 3 do local j = i i = 10 n = n + j end return n
local n = 0 while true do n = n + 1 if n > 4 then break end end return n
local n = 0 repeat local done = n > 2 n = n + 1 until done return n
local n = 0 for i = 1, 3 do for j = 1, 3 do if j > i then break end n = n + 1 end end return n
local function sign(x) if x < 0 then return -1 elseif x == 0 then return 0 else return 1 end end return {sign(-2), sign(0), sign(2)}
local function upto(n) return function(_, i) if i < n then return i + 1, i * i end end, nil, 0 end
	local t = {} for i, square in upto(4) do t[i] = square end return t
local n = 0 for a, b, c, d in next, {5, 6} do n = n + a * b + (c or 0) + (d or 0) end return n
-- Functions.
local function fib(n) if n < 2 then return n end return fib(n - 1) + fib(n - 2) end return fib(15)
local function down(n) if n == 0 then return 'done' end return down(n - 1) end return down(50000)
local function depth(n) if n == 0 then return 0 end return 1 + depth(n - 1) end return depth(15000)
local fs = {} for i = 1, 3 do fs[i] = function() i = i + 10 return i end end return {fs[1](), fs[1](), fs[3]()}
local fs, i = {}, 0 while i < 3 do i = i + 1 local j = i fs[i] = function() return j end end return {fs[1](), fs[3]()}
local function counter() local n = 0 return function() n = n + 1 end, function() return n end end local up, get = counter() up() up() return get()
local a = 1 local function f() return function() return function() a = a * 7 end end end f()()() return a
local function three() return 1, 2, 3 end return {three(), three(), (three()), three()}
local function none() end return {select('#', none()), select('#', (none())), select('#', none(), none())}
local function f(...) local a, b = ... return {select('#', ...), a, b, ...} end return f(4, 5, 6)
local function f(x, ...) return {x, arg.n, arg[1], arg[2]} end return f(1, 2, 3)
local function f(...) local n = select('#', ...) return arg == nil end return f(1)
return {select(-1, 1, 2, 3), select(2, 'a', 'b', 'c')}
return select('#', ...)
local o = {n = 2} function o:times(k) return self.n * k end function o.plain(k) return k end return {o:times(4), o.plain(3)}
local a = {b = {c = {}}} function a.b.c:f() return self == a.b.c end return a.b.c:f()
local function id(x) return x end return {id'a', id[[b]], id{1}, id"c":upper()}
-- Tables.
return {#{}, #{1, 2, 3}, #{n = 1}, #{1, 2, nil}, #{nil, nil, 3}, #{1, nil, 3}, #'abc'}
local t = {[1] = 'a', 'b'} return t
local t = {'a'; 'b', x = 1; 'c',} return t
local t = {} t[3] = 'c' t[2] = 'b' t[1] = 'a' return {#t, t}
local t = {} for i = 1, 100 do t[i] = i end for i = 100, 51, -1 do t[i] = nil end return #t
local t = {} t[1.0] = 'a' t[2^53] = 'b' t[-0] = 'z' t[0.5] = 'h' return {t[1], t[2^53], t[0], t[0.5]}
local k, f = {}, function() end local t = {[k] = 1, [f] = 2, [true] = 3, [false] = 4} return {t[k], t[f], t[true], t[false], t[{}] == nil}
local t, n = {}, 0 for i = 1, 300 do t['k' .. i] = i end for k, v in pairs(t) do n = n + v t[k] = nil end return {n, next(t) == nil}
local t = {} for i, v in ipairs({1, 2, nil, 4}) do t[i] = v end return t
local t = {} for k in pairs({10, 20, 30}) do t[#t+1] = k end return t
return {next({}) == nil, next({7})}
return {unpack({1, 2, 3}, 2)}
return select('#', unpack({}, 1, 7000))
return {pcall(unpack, {}, 1, 8000)}
local t = loadstring('return {' .. string.rep('7,', 170) .. 'unpack({8, 9})}')() return {#t, t[51], t[172]}
-- Metatables.
local t = setmetatable({}, {__index = function(_, k) return k .. '!' end}) return {t.a, t[1], rawget(t, 'a') == nil}
local base = {x = 1} local t = setmetatable({}, {__index = setmetatable({}, {__index = base})}) return t.x
local log = {} local t = setmetatable({a = 1}, {__newindex = function(t, k, v) log[#log+1] = k rawset(t, k, v) end}) t.a = 2 t.b = 3 t.b = 4 return log
local store = {} local t = setmetatable({}, {__newindex = store}) t[1] = 'x' return {#t, store[1]}
local mt = {} for _, e in ipairs{'add', 'sub', 'mul', 'div', 'mod', 'pow', 'unm', 'concat'} do mt['__' .. e] = function() return e end end
	local v = setmetatable({}, mt) return {v + 1, 1 - v, v * v, v / 'x', v % 2, 2 ^ v, -v, 'a' .. v, v .. 1, 'a' .. 'b' .. v}
local mt = {__eq = function() return 1 end} local a, b = setmetatable({}, mt), setmetatable({}, mt) return {a == b, a ~= b, rawequal(a, b), a == {}}
local mt = {__lt = function(a, b) return a.n < b.n end} local a, b = setmetatable({n = 1}, mt), setmetatable({n = 2}, mt) return {a < b, a <= b, a > b, a >= b}
local t = setmetatable({}, {__call = function(self, a, b) return a + b, self end}) return (t(1, 2))
return tostring(setmetatable({}, {__tostring = function() return 'mine' end}))
return #setmetatable({1}, {__len = function() return 9 end})
local t = setmetatable({}, {__metatable = 'locked'}) return {getmetatable(t), pcall(setmetatable, t, {})}
return {getmetatable('').__index == string, getmetatable(1) == nil}
local t = {} setmetatable(t, {__index = t}) return t.x
local t = {} setmetatable(t, {__newindex = t}) t.x = 1
-- Coroutines.
local co = coroutine.create(function(a) local b = coroutine.yield(a + 1) return b * 2 end)
	return {{coroutine.resume(co, 1)}, coroutine.status(co), {coroutine.resume(co, 5)}, coroutine.status(co), {coroutine.resume(co)}}
local t = {} for v in coroutine.wrap(function() for i = 1, 3 do coroutine.yield(i) end end) do t[v] = v end return t
return {coroutine.resume(coroutine.create(function() error('inside') end))}
return coroutine.wrap(function() error('inside') end)()
return {coroutine.running() == nil, coroutine.wrap(function() return coroutine.status(coroutine.running()) end)()}
local outer outer = coroutine.create(function() return coroutine.wrap(function() return coroutine.status(outer) end)() end) return {coroutine.resume(outer)}
return {coroutine.wrap(function() return pcall(coroutine.yield, 1) end)()}
local co co = coroutine.create(function() return coroutine.resume(co) end) return {coroutine.resume(co)}
local function deep(n) if n == 0 then return coroutine.yield('bottom') end return (deep(n - 1)) end local co = coroutine.wrap(deep) return {co(100), co('top')}
local co = coroutine.wrap(function() end) co() co()
return coroutine.create(1)
-- Source text.
return {'\a\b\f\n\r\t\v\\\"\'', '\65\066\0677', '\q', "a\
	b"}
return {[[
	x]], [==[a]]b]=]c]==], #[[
	
	]]}
return [[a[[b]]
--[==[ a comment ]] ]==] return 1 -- another
return {0xff, 0XA, 1e2, 1E+2, .5 * 2, 5., 3e-1 * 10}
local t = {} ; t.x = 1 ; return t.x ;
return {loadstring('return 1 + ...')(2), loadstring('x x', 'name') == nil, select(2, loadstring('x x', '=name'))}
local parts, i = {'return ', '4', '2'}, 0 return load(function() i = i + 1 return parts[i] end)()
return {_VERSION, type(_G), _G._G == _G, type(gcinfo()), type(collectgarbage('count'))}
return {type(nil), type(true), type(1), type(''), type({}), type(type), type(coroutine.create(function() end)), type(cjson.null)}
