package xlsx

import "testing"

func TestSerialDates(t *testing.T) {
	for days, want := range map[float64]string{
		0.75: "18:00:00", 1: "1900-01-01", 59: "1900-02-28", 61: "1900-03-01", 25569.5: "1970-01-01 12:00:00",
		45351.999999999993: "2024-03-01", -1: "1899-12-29", 2958465: "9999-12-31",
	} {
		if got := spellSerialDate(days, false); got != want {
			t.Errorf("day %v is %s, want %s", days, got, want)
		}
	}
	for code, want := range map[string]bool{
		"yyyy\\-mm": true, "[$-409]h:mm AM/PM": true, "General": false, `0.0 "days"`: false, "[Red]0.00E+00": false, `0\m`: false, "[h]:mm": false,
	} {
		if isDateFormat(164, code) != want {
			t.Errorf("%s: want %v", code, want)
		}
	}
}
