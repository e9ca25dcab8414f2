package matio

import (
	"maps"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestWorkbooks(t *testing.T) {
	const (
		rows   = "day|share|clock|twice / '2024-01-20'|0.123456789|'09:30:00'|0.246913578 / '2001-09-09'|1500.5|'23:59:59'|3001"
		chosen = `sheet "Sales"`
	)
	book := fixture(t, "book-libreoffice.xlsx")
	expectTable(t, book, nil, rows, chosen, "2 rows as titles", "row 7")
	expectTable(t, book, &Options{Sheet: "sales"}, rows, "titles", "row 7")
	expectMatrix(t, book, &Options{Sheet: "2"}, mat.NewVecDense(1, []float64{7}))
	expectTableRefusal(t, book, &Options{Sheet: "Costs"}, `only ["Blank" "Hidden" "Sales"]`)
	expectTableRefusal(t, book, &Options{Sheet: "Blank"}, "no values")
	expectRefusal(t, book, nil, "row 6, column 1")
	expectTable(t, fixture(t, "book-openpyxl.xlsx"), &Options{KeepEmptyRows: true},
		"day|share|clock|twice / '2024-01-20'|0.123456789|'09:30:00'|_ / _|_|_|_ / '2001-09-09'|1500.5|'23:59:59'|_", chosen, "no stored result", "titles")
}

const sheetPart = "xl/worksheets/sheet1.xml"

// withRows returns a workbook whose sheet has the given XML for its rows.
func withRows(t testing.TB, members map[string]string, rows string) string {
	members = maps.Clone(members)
	members[sheetPart] = "<worksheet><sheetData>" + rows + "</sheetData></worksheet>"
	return zipped(t, members)
}

const oddRows = `<row><c t="inlineStr"><is><r><t>#</t></r><r><t>1</t></r></is></c><c t="str"><f>A1</f><v>two` + "\n" + `lines</v></c></row>` +
	`<row><c><v>1.0000000000000001E-1</v></c><c t="d"><v>2024-01-20T00:00:00Z</v></c></row>` +
	`<row r="3"><c r="A3" t="inlineStr"><is><t> 12 </t></is></c><c r="B3" t="e"><v>#N/A</v></c></row>`

func TestSheetXML(t *testing.T) {
	book := unzipped(t, fixture(t, "table-pandas.xlsx"))
	expectTable(t, withRows(t, book, oddRows), &Options{Header: HeaderYes}, "#1|two\nlines / 0.1|'2024-01-20' / 12|_")
	expectMatrix(t, withRows(t, book, `<row r="900"><c r="C900"><v>0.125</v></c><c t="str"><v>1,5</v></c></row>`),
		&Options{Decimal: ','}, mat.NewDense(1, 2, []float64{0.125, 1.5}))
	const one = `<row><c><v>1</v></c></row>`
	for rows, cause := range map[string]string{
		one + "<row><c><v>\x01</v></c></row>" + one:                 "near row 2",
		one + `<row r="1"/>`:                                        "do not rise",
		`<row><c r="B1"><v>1</v></c><c r="A1"><v>1</v></c></row>`:   "out of order",
		`<row r="1000000"><c r="XFD1000000"><v>1</v></c></row>`:     "limit of",
		strings.Repeat(one, 300) + `<row><c/><c><v>1</v></c></row>`: "row 301 has a cell outside",
	} {
		expectTableRefusal(t, withRows(t, book, rows), nil, cause)
	}
	swollen := withRows(t, book, one+strings.Repeat(" ", 4<<20))
	expectTableRefusal(t, swollen, &Options{MaxBytes: 4 << 20}, "too large")
	expectTableRefusal(t, swollen[:len(swollen)/2], nil, "cut short")
}

// FuzzSheet checks that no XML in a sheet gives a panic, even one that is survived, or a row of the wrong width.
func FuzzSheet(f *testing.F) {
	book := unzipped(f, fixture(f, "table-pandas.xlsx"))
	f.Add(oddRows)
	f.Add(`<row r="2"><c r="B2" s="2"><v>45000.5</v></c><c t="b"><v>1</v></c><c t="s"><v>1</v></c></row>`)
	f.Fuzz(func(t *testing.T, rows string) {
		if _, _, err := readSpelled(withRows(t, book, rows), &Options{MaxBytes: fuzzLimit}); err != nil && strings.Contains(err.Error(), "runtime error") {
			t.Error(err)
		}
	})
}
