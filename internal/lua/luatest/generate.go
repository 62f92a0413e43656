package luatest

import (
	"math/rand/v2"
	"strings"
)

// prelude gives a generated program its variables. Its function log describes
// values without what Lua leaves open: addresses, and the sign of a zero or a NaN.
const prelude = `local out = {}
local function log(...)
  for i = 1, select('#', ...) do
    local v = select(i, ...)
    if v ~= v then v = 'nan' elseif v == 0 then v = '0' end
    out[#out+1] = (type(v) == 'table' or type(v) == 'function') and type(v) or tostring(v)
  end
  return ...
end
local function whole(x) if x ~= x or x > 1e6 or x < -1e6 or x == 0 then return 1 end return math.floor(x) + 0 end
local function text(x) return (tostring(whole(x)):gsub('^%-0$', '0')) end
local zero = 0 -- As a constant, Lua 5.1 would confuse it with -0.
local a, b, c, s, u, t, r = 1, 2.5, -7, 'job:42', 'A b', {3, 1, 2}, {x = 1}
local m = setmetatable({}, {__index = function(_, k) return #text(k) end, __add = function() return log(11) end,
  __concat = function() return 'cat' end, __call = function(_, x) return x, 5 end, __unm = function() return 9 end})
local function f(x, ...) r.x = whole(r.x + 1) return x, ... end
`

// grammar gives the forms of each symbol. The first of them never recurses. Every
// loop ends, and every string stays short.
var grammar = map[byte][]string{
	'B': {"$X", "$X $X", "$X\n$X\n$X"}, // A block.
	'X': { // A statement.
		"log($N);", "log($V, $V);", "log($M);", "$n = $N;", "$n, $n = $N, $N;", "$s = ($S):sub(1, 40);", "local $n = $N;",
		"local $n, v = $N, $M; log(v);", "t[1 + whole($N) % 3], $n = $N, $N;", "r.x = $N;", "r[$S] = $N;", "log(r[$S]);",
		"if $C then $B end", "if $C then $B elseif $V then $B else $B end", "do $B end",
		"for $n = $d, $d do $B end", "for $n = 3, $d, -1.5 do $B if $C then break end end",
		"for _, $n in ipairs({$N, $N}) do $B end", "do local i = 0 while i < 2 and $C do i = i + 1 $B end end",
		"do local i = 0 repeat local a = $N i = i + 1 $B until i > 1 or a > 0 end",
		"do local fs = {} for i = 1, 2 do local $n = $N fs[i] = function() $B return $N end end log(fs[2](), fs[1]()) end",
		"log(pcall(function(...) $B return $M end, $V));", "log(pcall(function() return $E end));",
		"log(select('#', $M));", "log(unpack({$N, $N, f($N, $S)}));", "table.sort(t, function(p, q) return whole(p) < whole(q) end);",
		"do local co = coroutine.wrap(function($n) $B log(coroutine.yield($N)) return $V end) log(co($N)) log(co($V)) end",
		"log(cjson.encode({whole($N) % 9, $S, {k = $C}}));", "log(cmsgpack.unpack(cmsgpack.pack($N, $S)));",
		"log(struct.unpack('>i2s', struct.pack('>i2s', whole($N), $S)));",
	},
	'N': { // A number.
		"$n", "$d", "$n", "0.1", "1e15", "255", "($N + $N)", "$N - $N", "$N * $N", "$N / $N", "$N % $N", "($N) ^ 2", "- $N", "#($S)", "#t",
		"t[1 + whole($N) % 3]", "r.x", "m[$N]", "(m + $N)", "(-m)", "(f($N))", "(m($N))", "($C and $N or $N)", "('3' + $N)",
		"math.floor($N)", "math.abs($N)", "math.max(whole($N), $d)", "math.fmod(whole($N), 7)", "math.sqrt($N)",
		"bit.bxor(whole($N), whole($N))", "bit.lshift(whole($N), $d)", "(tonumber($S) or 4)", "(function() return $N end)()",
	},
	'S': { // A string.
		"$s", "'x'", "''", "'10'", "'a,b;c d'", "($S .. $S)", "($S .. text($N) .. $d)", "(m .. $S)", "($S):upper()", "($S):reverse()",
		"($S):sub(whole($N), whole($N))", "($S):rep($d):sub(1, 30)", "(($S):gsub($P, '<%0>', 3))", "(($S):match($P) or 'none')",
		"('%5s|%d|%.3f'):format($S, whole($N), whole($N) / 7 + 1)", "type($V)", "table.concat({$S, $d, $S}, '-')",
	},
	'C': { // A boolean.
		"$n < $n", "true", "false", "$N < $N", "$N <= $N", "$N > $d", "$d >= $N", "$N == $N", "$S ~= $S", "($V) == ($V)",
		"not ($V)", "($C and $C)", "($C or $C)", "(($S):find($P) ~= nil)",
	},
	'V': {"$n", "$N", "$S", "$C", "nil", "t", "($V and $V)", "($V or $V)", "$V and $V or $V", "($M)"},        // Any value.
	'M': {"f($n)", "f($V, $V)", "f()", "($S):byte(1, 3)", "($S):find($P)", "select(2, $V, $V, $V)", "m($V)"}, // Several.
	'E': { // What may fail.
		"r.none.x", "$s + 1", "$n .. t", "#$n", "$n()", "$n < $s", "t.a.b", "error($S)", "error($S, 2)", "($S):none()", "assert($C, $S)",
	},
	'P': {"'%a+'", "'^.'", "'%d*$'", "'[^%s,]+'", "'(%w)%1'", "'.-:'", "'%f[%w]%w'", "'b?%p'"},
	'n': {"a", "b", "c"},
	's': {"s", "u"},
	'd': {"zero", "1", "2", "3"},
}

// Generate returns a program that ends soon, and that returns the same in any
// sound Lua 5.1 with Redis's libraries.
func Generate(seed uint64) string {
	g := generator{dice: rand.New(rand.NewPCG(seed, 0))}
	g.expand("$B\n$B\n$B\n", 6)
	return prelude + g.text.String() + "log(a, b, c, s, u, r.x, unpack(t)) return out"
}

type generator struct {
	dice *rand.Rand
	text strings.Builder
}

func (g *generator) expand(form string, depth int) {
	for {
		plain, rest, found := strings.Cut(form, "$")
		if g.text.WriteString(plain); !found {
			return
		}
		switch forms := grammar[rest[0]]; {
		case forms == nil:
			g.text.WriteString("$" + rest[:1])
		case depth <= 0 && rest[0] < 'a' && rest[0] != 'P':
			g.expand(forms[0], 0)
		default:
			g.expand(forms[g.dice.IntN(len(forms))], depth-1)
		}
		form = rest[1:]
	}
}
