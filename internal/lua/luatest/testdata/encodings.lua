return {cjson.encode(1), cjson.encode(-0.5), cjson.encode('a'), cjson.encode(true), cjson.encode(nil), cjson.encode(cjson.null), cjson.encode({})}
return cjson.encode({1, 'two', {3, {x = false}}, cjson.null})
return cjson.encode('a/b"c\\d\n\t\0\31\127\195\169')
return cjson.encode({1e15, 123456789012345678, 0.1, 1 / 3, 1e-7, 2^31})
return {cjson.encode({1, nil, 3}), cjson.encode({[10] = 1}), cjson.encode({[0] = 1}), cjson.encode({[1.5] = 1}), cjson.encode({1, x = 2})}
return cjson.encode({[11] = 1})
return cjson.encode({[true] = 1})
return cjson.encode({type})
return cjson.encode(1 / 0)
return cjson.encode()
local t = {} t[1] = t return cjson.encode(t)
local t = {} for i = 1, 999 do t = {t} end return #cjson.encode(t)
local v = cjson.decode(' {"a": [1, 2.5e1, -3, "x", true, null], "b": {"c": {}}} ') return {v.a[1], v.a[2], v.a[3], v.a[4], v.a[5], v.a[6] == cjson.null, #v.a, next(v.b.c) == nil}
return cjson.decode('"\\u0041\\u00e9\\u20ac\\ud83d\\ude00\\/\\b\\f\\n\\r\\t\\"\\\\\\u0000"')
return cjson.encode(cjson.decode('{"list":[]}'))
return {cjson.decode('0x10'), cjson.decode('+1'), cjson.decode('01'), tostring(cjson.decode('Infinity')), tostring(cjson.decode('12345678901234567890'))}
return cjson.decode('{"a":1,"a":2}').a
return cjson.decode('')
return cjson.decode('[1,]')
return cjson.decode('[1 2]')
return cjson.decode('{a:1}')
return cjson.decode('{"a" 1}')
return cjson.decode('{"a":1,}')
return cjson.decode('{"a":1')
return cjson.decode('"open')
return cjson.decode('"\\x"')
return cjson.decode('"\\ud800"')
return cjson.decode('"\\u12g4"')
return cjson.decode('1 2')
return cjson.decode('tru')
return cjson.decode('-')
return cjson.decode('[\0001]')
return cjson.decode(('['):rep(1001))
return cjson.decode({})
local json = cjson.new() json.encode_number_precision(3) json.encode_sparse_array(true) return {json.encode(math.pi), json.encode({[20] = 1}), cjson.encode(math.pi)}
local json = cjson.new() json.encode_invalid_numbers('null') return {json.encode({1 / 0}), json.encode_max_depth(), json.encode_sparse_array()}
local json = cjson.new() json.decode_invalid_numbers(false) return json.decode('0x1')
local json = cjson.new() json.encode_max_depth(1) return json.encode({{}})
return cjson.new().encode_number_precision(99)
return {cjson._NAME, cjson._VERSION, tostring(cjson.null)}
return cmsgpack.pack(0, 127, 128, 255, 256, 65535, 65536, 2^32 - 1, 2^32, 2^53)
return cmsgpack.pack(-1, -32, -33, -128, -129, -32768, -32769, -2^31, -2^31 - 1, -2^63)
return cmsgpack.pack(0.5, 0.1, 1e30, 1 / 0, 2^64)
return cmsgpack.pack(nil, true, false, '', 'abc', type)
local t = {} for i, n in ipairs{31, 32, 255, 256, 65536} do t[i] = cmsgpack.pack(('x'):rep(n)):sub(1, 6) end return t
return {cmsgpack.pack({}), cmsgpack.pack({1, {2}}), cmsgpack.pack({a = 1}), cmsgpack.pack({[2] = 1}), cmsgpack.pack({('x'):rep(16):byte(1, -1)})}
local t = {} t[1] = t return cmsgpack.pack(t)
return cmsgpack.pack()
local v = cmsgpack.unpack(cmsgpack.pack({id = 7, tags = {'a', 'b'}, rate = -1.25})) return {v.id, v.tags, tostring(v.rate)}
return {cmsgpack.unpack(cmsgpack.pack(1, 'b', -70000, 2^40))}
return {cmsgpack.unpack_one('\1\2\3', 1)}
return {cmsgpack.unpack_limit('\1\2\3', 2)}
return {cmsgpack.unpack_limit('\1\2\3', 5, 1)}
return cmsgpack.unpack_one('\1', 5)
return select('#', cmsgpack.unpack(''))
return cmsgpack.unpack('\146\1')
return cmsgpack.unpack('\196\1a')
return cmsgpack.unpack('\221\255\255\255\255')
return cmsgpack.unpack('\129\192\1')
return {struct.pack('bBhH', -1, 255, -2, 513), struct.pack('>iI', -2, 3), struct.pack('<lL', -2, 2^40), struct.pack('>i3I1', 65536, 300)}
return {struct.pack('fd', 1.5, 0.1), struct.pack('>fd', 1.5, 0.1), struct.pack('sc2c0x', 'ab', 'cde', 'fg')}
return {struct.pack('!4bi', 1, 2), struct.pack('!bd', 1, 2), struct.pack('!2 b l', 1, 2)}
return {struct.unpack('>hHb', '\255\254\1\2\128')}
return {struct.unpack('Bc0s', '\3abcde\0f')}
return {struct.unpack('c2', 'abcd', 3)}
return tostring(struct.unpack('>d', struct.pack('>d', 0.1)))
return {struct.size('bhil'), struct.size('!bhil'), struct.size('c10x'), struct.size('T')}
return struct.size('s')
return struct.pack('y', 1)
return struct.pack('i', 'x')
return struct.pack('c5', 'ab')
return struct.pack('i40', 1)
return struct.pack('!3i', 1)
return struct.unpack('i', 'ab')
return struct.unpack('s', 'ab')
return struct.unpack('c0', 'ab')
return struct.unpack('b', 'ab', 0)
