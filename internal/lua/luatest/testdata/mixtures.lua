-- Each feeds a library with pieces that are drawn at random, from a fixed seed.
math.randomseed(1)
	local function draw(from, most) local t = {} for i = 1, math.random(0, most) do t[i] = from[math.random(#from)] end return table.concat(t) end
	local pieces = {'a', 'b', '.', '%a', '%d', '%', '[', ']', '[^', '-', '*', '+', '?', '(', ')', '()', '^', '$', '%1', '%b()', '%f[a]', '%z', '\0'}
	local out = {}
	for i = 1, 1500 do
	  local s, p = draw({'a', 'b', '1', '(', ')', '-', ']', '\0'}, 7), draw(pieces, 5)
	  out[i] = {s, p, {pcall(string.find, s, p, math.random(-3, 4))}, {pcall(string.gsub, s, p, draw({'x', '%0', '%1', '%2', '%'}, 2))}}
	end
	return out
math.randomseed(2)
	local function draw(from, most) local t = {} for i = 1, math.random(0, most) do t[i] = from[math.random(#from)] end return table.concat(t) end
	local numbers, out = {0, 1, -1, 0.5, 65, 99.995, -1234.5678, 1e-7, 1e15, 123456789, 1 / 0}, {}
	for i = 1, 1500 do
	  local verb = math.random(14)
	  local f = '%' .. draw({'-', '+', ' ', '#', '0'}, 2) .. draw({'1', '7'}, 2) .. draw({'.0', '.3', '.', '.12'}, 1) .. ('dioxXueEfgGscq'):sub(verb, verb)
	  out[i] = {f, {pcall(string.format, f, numbers[math.random(#numbers)])}}
	end
	return out
math.randomseed(3)
	local function draw(from, most) local t = {} for i = 1, math.random(1, most) do t[i] = from[math.random(#from)] end return table.concat(t) end
	local out = {}
	for i = 1, 1500 do
	  local s = draw({'0', '1', '9', '0x', 'f', '.', 'e', 'p', '-', '+', ' ', '\n', 'inf', '308'}, 5)
	  out[i] = {s, tostring(tonumber(s)), tostring(tonumber(s, 16)), tostring(tonumber(s, 2))}
	end
	return out
math.randomseed(4)
	local function draw(from, most) local t = {} for i = 1, math.random(1, most) do t[i] = from[math.random(#from)] end return table.concat(t) end
	local pieces = {'[', ']', '{', '}', '"k":', ',', '"', '\\', '\\u00e9', '\\ud83d', '\\ude00', '1', '0', '-', '.5', 'e2', 'true', 'null', ' ', 'x', '\n'}
	local out = {}
	for i = 1, 2000 do
	  local s = draw(pieces, 6)
	  out[i] = {s, {pcall(function() return cjson.encode(cjson.decode(s)) end)}}
	end
	return out
math.randomseed(5)
	local function draw(from, most) local t = {} for i = 1, math.random(1, most) do t[i] = from[math.random(#from)] end return table.concat(t) end
	local pieces, out = {'b', 'B', 'h', 'H', 'i', 'I', 'l', 'i3', 'I2', 'f', 'd', 'x', 'c2', 'c0', 's', '<', '>', '!', '!2', ' '}, {}
	for i = 1, 1000 do
	  local f = draw(pieces, 4)
	  out[i] = {f, {pcall(struct.pack, f, 300, -2, 70000, 1.5)}, {pcall(struct.size, f)}, {pcall(struct.unpack, f, '\2ab\0\255\254cd\1\0efghijklmnopqrs\0')}}
	end
	return out
math.randomseed(6)
	local function draw(from, most) local t = {} for i = 1, math.random(1, most) do t[i] = from[math.random(#from)] end return table.concat(t, ' ') end
	local pieces = {'local', 'x', '=', '1', ',', '(', ')', '{', '}', 'function', 'end', 'if', 'then', 'else', 'for', 'in', 'do', 'return', 'break',
	  'repeat', 'until', '..', '...', '.', ':', '[', ']', '"s"', 'not', '-', ';', '\n', '[[', ']]', '--', '=='}
	local out = {}
	for i = 1, 2000 do
	  local s = draw(pieces, 7)
	  out[i] = {s, (select(2, loadstring(s, '=s')))}
	end
	return out
