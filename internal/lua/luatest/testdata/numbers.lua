return {tostring(1), tostring(-1.5), tostring(0.1), tostring(1 / 3), tostring(100 / 3), tostring(1e14), tostring(1e15), tostring(123456789012345)}
return {tostring(1e100), tostring(1e-5), tostring(0.0001), tostring(2^53), tostring(2^63), tostring(5e-324), tostring(1.7976931348623157e308)}
return {tostring(1 / 0), tostring(-1 / 0), tostring(99999999999999.5), tostring(0.1 + 0.2)}
local zero = 0 return {tostring(-zero), tostring(1 / -zero), tostring(zero / zero)}
return {1.9, -1.9, 2^53, 2^62, 1e19, -1e19, 0.5}
return {1 / 0, 0 / 0}
return {tonumber('0x1F'), tonumber(' 12 '), tonumber('1e2'), tonumber('-.5e1'), tonumber('+3'), tonumber('0x1p4'), tonumber('5.')}
return {tonumber('') == nil, tonumber(' ') == nil, tonumber('1 2') == nil, tonumber('1e') == nil, tonumber('0x') == nil, tonumber('1_0') == nil, tonumber({}) == nil}
return {tostring(tonumber('inf')), tostring(tonumber('-Infinity')), tostring(tonumber('1e999')), tostring(tonumber('1e-999'))}
return {tonumber('ff', 16), tonumber('0xff', 16), tonumber('Z', 36), tonumber('101', 2), tonumber(11, 8), tonumber('2', 2) == nil, tonumber('1.5', 10) * 2}
return tonumber('1', 99)
return tonumber()
return tostring(tonumber('12345678901234567890123'))
return string.format('%d %5d %-5d| %05d %+d % d %.3d %i', 1, 2, 3, -4, 5, 6, 7, 8.9)
return string.format('%x %X %#x %o %#o %u %c%c %%', 255, 255, 255, 8, 8, 42, 72, 105)
return string.format('%d %d %x', 2^53, -2^63, -1)
return string.format('%f %.0f %.2f %10.3f %-10.1f| %+f %#.0f %010.2f', 1.5, 2.5, 0.125, math.pi, 1, 1, 3, -1.5)
return string.format('%e %.2E %.0e %g %g %g %G %.3g %#g %.17g', 12345.678, 0.00012, 5, 100000, 1e6, 1e-5, 1e-10, 1234, 1.5, 0.1)
return string.format('%f %5.1f %e %g %05f', 1 / 0, -1 / 0, 1 / 0, 1 / 0, 1 / 0)
return string.format('%.99f', 1 / 3)
return string.format('%.0f', 1e300)
return string.format('%s %10s %-10s| %.2s %s %s', 'a', 'b', 'c', 'defg', 1, 1.5)
return string.format('%q', 'a"b\\c\n\r\0\1\200')
return string.format('%d', '12')
return string.format('%d', 'x')
return string.format('%s', {})
return string.format('%s %s', 1)
return string.format('%y', 1)
return string.format('%100d', 1)
return string.format('%------d', 1)
return string.format('%', 1)
return {math.floor(-1.5), math.ceil(-1.5), math.abs(-3), math.max(1, 9, 3), math.min(4, -2), math.fmod(-7, 3), math.mod(7, 3), math.pow(2, 10), math.sqrt(81), math.ldexp(3, 4)}
return {tostring(select(2, math.modf(-3.25))), (math.modf(-3.25)), tostring(math.frexp(10)), select(2, math.frexp(10)), tostring(math.huge), tostring(math.pi)}
local t = {} for _, f in ipairs{'sin', 'cos', 'tan', 'atan', 'exp', 'sinh', 'cosh', 'tanh', 'deg', 'rad'} do for _, x in ipairs{0, 0.001, 0.5, -1, 3, 100} do t[#t+1] = tostring(math[f](x)) end end return t
local t = {} for _, x in ipairs{1e-300, 0.3, 1, 2, 10, 1000, 1e300} do t[#t+1] = math.log(x) .. ' ' .. math.log10(x) .. ' ' .. x ^ 0.37 end return t
local t = {} for x = -1, 1, 0.25 do t[#t+1] = math.asin(x) .. ' ' .. math.acos(x) .. ' ' .. math.atan2(x, -0.3) end return t
return {tostring(math.sin(1e22)), tostring(math.cos(2^60)), tostring(math.log(0)), tostring(math.exp(1000)), tostring(math.fmod(1e18, 0.7))}
local t = {} for i = 0, 22 do t[#t+1] = string.format('%.17g %.17g', 10 ^ i, 3 ^ i) end return t
return {tostring(0 ^ 0), tostring((-8) ^ 3), tostring(2 ^ -1074), tostring(0 ^ -1)}
math.randomseed(7) return {math.random(100), math.random(5, 9), tostring(math.random()), math.random(1000000)}
return math.random(0)
return math.random(1, 2, 3)
return math.max()
return math.floor('x')
return {bit.tobit(2^32 + 5), bit.tobit(2^31), bit.tobit(-1), bit.tobit(1.5), bit.tobit(2.5), bit.bnot(0), bit.bswap(0x12345678)}
return {bit.band(0xff, 0x0f, 7), bit.bor(1, 2, 8), bit.bxor(5, 3), bit.band('12', 4)}
return {bit.lshift(1, 31), bit.lshift(1, 33), bit.rshift(-1, 28), bit.arshift(-256, 4), bit.rol(0x80000001, 1), bit.ror(1, 1)}
return {bit.tohex(255), bit.tohex(-1, 4), bit.tohex(255, -4), bit.tohex(1, 20), bit.tohex(1, 0)}
return bit.band()
return bit.bor(1, {})
