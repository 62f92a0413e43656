package flagvalue

import "testing"

func TestSizesAreReadAsRedisReadsThem(t *testing.T) {
	for text, want := range map[string]Size{
		"7": 7, "7b": 7, "1k": 1000, "1kb": 1024, "2m": 2e6, "3g": 3e9, "1 gb": 1 << 30,
		"512mb": 512 << 20, "512MB": 512 << 20, "1GiB": 1 << 30,
	} {
		var got Size
		if err := got.UnmarshalText([]byte(text)); err != nil || got != want {
			t.Errorf("%q: got %d, %v; want %d", text, got, err, want)
		}
	}
	for _, text := range []string{"", "mb", "-1", "1.5gb", "1x", "8589934592gb", "99999999999999999999"} {
		var got Size
		if err := got.UnmarshalText([]byte(text)); err == nil {
			t.Errorf("%q was read as %d", text, got)
		}
	}
}
