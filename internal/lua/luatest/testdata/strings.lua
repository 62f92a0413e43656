local s = 'abcdef' return {s:sub(2, 4), s:sub(-2), s:sub(0), s:sub(4, 2), s:sub(-100, 2), s:sub(5, 100), s:sub(7), s:sub(2.9, -2)}
return {('abc'):byte(), ('abc'):byte(-1), select('#', ('abc'):byte(10)), ('abc'):byte(1, -1)}
return {string.char(), string.char(0, 65, 255), ('a\0b'):len(), ('aB\200'):upper(), ('Ab1'):lower(), ('abc'):reverse()}
return string.char(256)
return {('ab'):rep(3), ('ab'):rep(0), ('ab'):rep(-1), (''):rep(100), string.rep(1, 2), #('abc'):rep(1000)}
return {pcall(string.byte, ('x'):rep(9000), 1, -1)}
return string.rep()
return ('x'):sub({})
return string.len(12.5)
return {('hello'):find('l')}
return {('hello'):find('l', -2)}
return {('a.b'):find('.', 1, true)}
return {('abc'):find('', 10)}
return {('abc'):find('x') == nil, ('a\0b'):find('\0b', 1, true)}
return {('key=value'):find('(%w+)=(%w+)')}
return {('abc'):find('^b', 2)}
return {('  trim  '):match('^%s*(.-)%s*$')}
return {('2024-01-15'):match('(%d+)-(%d+)-(%d+)')}
return {('abc'):match('()b()')}
return {('abc'):match('((a)(b))')}
return {('f(a(b)c)d'):match('%b()'), ('"x" "y"'):match('%b""'), ('(('):match('%b()') == nil}
return {('THE (quick) fox'):match('%f[%l]%a+'), ('end'):find('%f[%z]')}
return {('abab'):match('(ab)%1'), ('say "hi" now'):match('(["\'])(.-)%1')}
return {('aaa'):match('a-'), ('aaa'):match('a-$'), ('aaa'):match('a?a?'), ('b'):match('a*'), ('b'):match('a+') == nil}
return {('a]b'):match('[]]'), ('a-b'):match('[a-]+'), ('^x'):match('[x^]+'), ('ab1'):match('[^%a]'), ('a]'):match('[^]]+'), ('%'):match('[%%]')}
return {('a$b'):match('a$b'), ('a^b'):match('a^b'), ('a*'):match('%*'), ('*a'):match('*a'), ('a\0'):match('%z')}
local all, t = {}, {} for c = 0, 255 do all[c + 1] = string.char(c) end all = table.concat(all)
	for class in ('acdlpsuwxzACDLPSUWXZg'):gmatch('.') do t[#t+1] = all:gsub('[^%' .. class .. ']', '') end return t
local t = {} for w in ('one two  three'):gmatch('%a+') do t[#t+1] = w end return t
local t = {} for k, v in ('a=1,b=2'):gmatch('(%w)=(%w)') do t[#t+1] = v .. k end return t
local t = {} for w in ('a,b,,c'):gmatch('[^,]*') do t[#t+1] = w end return t
local t = {} for w in string.gfind('^a^a', '^a') do t[#t+1] = w end return t
return {('hello'):gsub('l', 'L')}
return {('hello'):gsub('', '-')}
return {('hello'):gsub('l*', '.')}
return {('hello'):gsub('^h', '%0%0')}
return {('hello world'):gsub('(%w+) (%w+)', '%2 %1 %%')}
return {('aaa'):gsub('a', 'b', 2)}
return {('aaa'):gsub('a', 'b', 0)}
return {('abc'):gsub('%w', '%1%x')}
return {('abc'):gsub('()', '%1')}
return {('abc'):gsub('b', 5)}
return {('$a $b $c'):gsub('%$(%w)', {a = 1, b = false})}
return {('abc'):gsub('.', function(c) if c ~= 'b' then return c:upper() .. c end end)}
return {('ab'):gsub('.', function(c) return (('xy'):gsub('.', c)) end)}
return ('abc'):gsub('.', function() return {} end)
return ('abc'):gsub('(.)', '%2')
return ('abc'):gsub('.', true)
return ('a'):match('%')
return ('a'):match('[a')
return ('a'):match('(a')
return ('a'):match('a)')
return ('a'):match('%1')
return ('a'):match('%b')
return ('a'):match('%fa')
return ('a'):match(('()'):rep(33))
return ('a'):match('b[') == nil
return #(('ab'):rep(5000)):match('.-$')
return {table.concat({1, 'b', 2.5}, ', '), table.concat({}), table.concat({1, 2, 3}, '', 2), table.concat({1, 2, 3}, '-', 3, 2)}
return table.concat({1, {}, 3})
return table.concat({1}, '', 1, 2)
local t = {1, 2} table.insert(t, 3) table.insert(t, 1, 0) table.insert(t, 3, 9) return t
local t = {} table.insert(t, 3, 'x') return {t[3], table.maxn(t)}
return table.insert({}, 1, 2, 3)
local t = {1, 2, 3, 4} return {table.remove(t), table.remove(t, 1), select('#', table.remove(t, 9)), select('#', table.remove({})), t}
return {table.getn({1, 2}), table.maxn({1, [7.5] = 1, x = 1}), table.maxn({})}
return table.setn({}, 1)
local n = 0 table.foreach({a = 1, b = 2}, function(_, v) n = n + v end) return {n, table.foreachi({5, 6, 7}, function(i, v) if v == 6 then return i end end)}
local t = {5, 2, 8, 1, 9, 3} table.sort(t) return t
local t = {'b', 'ab', 'a', ''} table.sort(t, function(a, b) return a > b end) return t
local t, ids = {}, {} for i = 1, 60 do t[i] = {id = i, rank = i * 7 % 5} end table.sort(t, function(a, b) return a.rank < b.rank end) for i, v in ipairs(t) do ids[i] = v.id end return ids
table.sort({1, 'a', 2})
table.sort({1, 2, 3, 4, 5}, function() return true end)
table.sort({1, 2}, 3)
