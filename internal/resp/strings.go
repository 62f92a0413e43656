package resp

// AppendStrings appends bulk strings with no header.
func AppendStrings(dst []byte, values ...string) []byte {
	for _, value := range values {
		dst = AppendBulkString(dst, value)
	}
	return dst
}

// AppendStringArray appends an array of bulk strings.
func AppendStringArray(dst []byte, values ...string) []byte {
	return AppendStrings(AppendArray(dst, len(values)), values...)
}

// AppendStringMap takes names, each followed by its value.
func AppendStringMap(dst []byte, resp3 bool, pairs ...string) []byte {
	return AppendStrings(AppendMap(dst, len(pairs)/2, resp3), pairs...)
}
