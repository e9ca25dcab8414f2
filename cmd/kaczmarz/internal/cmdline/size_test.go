package cmdline

import "testing"

func FuzzByteSize(f *testing.F) {
	known := map[string]ByteSize{"4GiB": 4 << 30, "1.5 GiB": 3 << 29, "500MB": 500e6, "0": 0, "-1": 0, "1,5G": 0, "99EiB": 0, "much": 0}
	for text := range known {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var size ByteSize
		err := size.Set(text)
		if want, ok := known[text]; (ok && size != want) || (err == nil) != (size > 0) {
			t.Errorf("%q gives %d (error: %v)", text, size, err)
		}
	})
}
