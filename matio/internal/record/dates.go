package record

import "regexp"

const monthName = `(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?)\.?`

const clockTime = `\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?( (utc|gmt|z|[+-]\d\d:?\d\d))?`

// dateOrTime matches the usual spellings, whose blanks and commas do not separate cells.
var dateOrTime = regexp.MustCompile(`(?i)\b(((mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?` +
	`(\d\d?(st|nd|rd|th|\.)? (of )?` + monthName + `,? \d\d(\d\d)?|` + monthName + `( \d\d?(st|nd|rd|th)?)?,? (19|20)\d\d|(19|20)\d\d ` + monthName + `( \d\d?)?|` +
	`\d{1,4}[-/.](\d\d?|` + monthName + `)[-/.]\d{1,4})((,| at)? ` + clockTime + `)?|` + clockTime + `)\b`)

// WithoutDates replaces each date or time by a word. It leaves alone the long lines of a matrix.
func WithoutDates(line string) string {
	const longest = 1 << 12
	if len(line) > longest {
		return line
	}
	return dateOrTime.ReplaceAllString(line, "date")
}
