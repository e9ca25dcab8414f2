package lines

import "testing"

func TestStrayBytesLeaveUTF8Alone(t *testing.T) {
	if got := Repaired("K\xf6ln Zürich"); got != "Köln Zürich" {
		t.Errorf("got %q", got)
	}
}
