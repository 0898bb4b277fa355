package ndfile

import "encoding/binary"

// Pack lays fixed-size values out in little-endian order.
func Pack(values ...any) (b []byte) {
	for _, v := range values {
		var err error
		if b, err = binary.Append(b, binary.LittleEndian, v); err != nil {
			panic(err) // only a value without a fixed size fails
		}
	}
	return b
}

// CString returns the text before the first zero byte.
func CString(b []byte) string {
	for i, c := range b {
		if c == 0 {
			return string(b[:i])
		}
	}
	return string(b)
}
