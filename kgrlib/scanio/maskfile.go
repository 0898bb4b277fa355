package scanio

import (
	"encoding/csv"
	"fmt"
	"image/color"
	"image/png"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"example.com/kgr/kgrlib/scanio/internal/ndfile"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// readPlain reads an array that is a picture or a table. It returns nil for any other file.
func readPlain(path string) (*ndfile.Array, error) {
	read := map[string]func(io.ReadSeeker) ([]int, []complex64, error){
		".png": readPicture, ".csv": readTable, ".tsv": readTable, ".txt": readTable,
	}[strings.ToLower(filepath.Ext(path))]
	if read == nil {
		return nil, nil
	}
	c := &container{}
	defer func() { _ = c.close() }() // it was only read
	file, _, err := c.openFile(path)
	if err != nil {
		return nil, err
	}
	shape, values, err := read(file)
	if err != nil {
		return nil, err
	}
	return &ndfile.Array{Shape: shape, Fetch: func([]int, []int) ([]complex64, error) { return values, nil }}, nil
}

// readPicture takes the brighter of a picture's two shades as measured.
func readPicture(r io.ReadSeeker) (shape []int, values []complex64, err error) {
	size, err := png.DecodeConfig(r)
	if err != nil || max(size.Height, size.Width) > maxSide {
		return nil, nil, ndfile.Malformed("is not a PNG picture of up to %d a side", maxSide)
	}
	if _, err := r.Seek(0, io.SeekStart); err != nil {
		return nil, nil, err
	}
	picture, err := png.Decode(r)
	if err != nil {
		return nil, nil, ndfile.Malformed("is cut off or damaged (%w)", err)
	}
	shades := make([]uint16, size.Height*size.Width)
	for i := range shades {
		shades[i] = color.Gray16Model.Convert(picture.At(i%size.Width, i/size.Width)).(color.Gray16).Y
	}
	dark, bright := slices.Min(shades), slices.Max(shades)
	values = make([]complex64, len(shades))
	for i, shade := range shades {
		if shade != dark && shade != bright {
			return nil, nil, ndfile.Unsupported("has more than two shades, as a resized or plotted mask does; save one pixel for each sample, white where it is measured")
		}
		if shade == bright && bright > 0 {
			values[i] = 1
		}
	}
	return []int{size.Height, size.Width}, values, nil
}

// readTable takes numbers or truth values, separated by commas, semicolons, tabs or spaces.
func readTable(r io.ReadSeeker) (shape []int, values []complex64, err error) {
	const longest = 1 << 27
	text, err := io.ReadAll(transform.NewReader(io.LimitReader(r, longest+1), unicode.BOMOverride(unicode.UTF8.NewDecoder())))
	if err != nil || len(text) > longest {
		return nil, nil, ndfile.Unsupported("cannot be read as text of up to %d MB; save it as .npy", longest>>20)
	}
	lines := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	for i, line := range lines {
		lines[i] = strings.TrimRight(strings.TrimSpace(line), ",;") // spreadsheets pad their rows and add empty ones
	}
	table := csv.NewReader(strings.NewReader(strings.Join(lines, "\n")))
	for _, separator := range " ,\t;" {
		if slices.ContainsFunc(lines, func(line string) bool { return strings.ContainsRune(line, separator) }) {
			table.Comma = separator
		}
	}
	table.TrimLeadingSpace = true
	rows, err := table.ReadAll()
	if err != nil || len(rows) == 0 {
		return nil, nil, ndfile.Malformed("is not a table whose rows have one length")
	}
	for y, row := range rows {
		for x, cell := range row {
			number, err := parseCell(cell)
			if err != nil {
				return nil, nil, fmt.Errorf("has %.20q in row %d, column %d; save only real numbers, with no header",
					cell, y+1, x+1)
			}
			values = append(values, complex(float32(number), 0))
		}
	}
	if len(rows) == 1 || len(rows[0]) == 1 { // NumPy saves a 1-D array as a column, so the shape says nothing of the axis
		return []int{len(values)}, values, nil
	}
	return []int{len(rows), len(rows[0])}, values, nil
}

func parseCell(cell string) (float64, error) {
	switch cell = strings.ToLower(strings.TrimSpace(cell)); cell {
	case "true":
		return 1, nil
	case "false":
		return 0, nil
	}
	return strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 32)
}
