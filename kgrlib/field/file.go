package field

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"io"
	"math"
	"os"
	"regexp"
	"slices"

	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/kgrlib/kspace"
)

const (
	fileFormat  = "kgr-field"
	fileVersion = 2
	fileLimit   = 1 << 30
)

// jsonNull finds a null, which encoding/json would silently read as zero.
var jsonNull = regexp.MustCompile(`null\s*[,\]}]`)

type fieldFile struct {
	Format  string     `json:"format"`
	Version int        `json:"version"`
	Coils   int        `json:"coils"`
	Height  int        `json:"height"`
	Width   int        `json:"width"`
	Region  [4]int     `json:"region"` // x0, y0, x1, y1
	Echo    [2]float64 `json:"echo"`
	Half    [2]float64 `json:"half_size"`
	Edges   []float64  `json:"edges"`
	Error   float64    `json:"error,omitempty"`
	Bands   []bandFile `json:"bands"`
}

type bandFile struct {
	Primitive  string    `json:"primitive"`
	BuiltIn    bool      `json:"built_in"`
	PerCoil    bool      `json:"per_coil"`
	RMS        float64   `json:"rms"`
	Columns    []string  `json:"columns"`
	Atoms      numbers   `json:"atoms"`
	Amplitudes numbers   `json:"amplitudes"`
	Signature  []float64 `json:"signature,omitempty"`
}

// numbers are saved as little-endian float32s in base64, which is half as long as their digits. Version 1 has a list.
type numbers []float32

func (n numbers) MarshalJSON() ([]byte, error) {
	if !n.finite() {
		return nil, errors.New("the field has numbers that are not finite; fit it again with a lower Rate")
	}
	packed, err := binary.Append(nil, binary.LittleEndian, []float32(n))
	if err != nil {
		return nil, err
	}
	return json.Marshal(packed)
}

func (n *numbers) UnmarshalJSON(text []byte) error {
	const size = 4
	if bytes.HasPrefix(text, []byte("[")) {
		return json.Unmarshal(text, (*[]float32)(n))
	}
	var packed []byte
	if err := json.Unmarshal(text, &packed); err != nil {
		return err
	}
	*n = make(numbers, len(packed)/size)
	if _, err := binary.Decode(packed, binary.LittleEndian, []float32(*n)); err != nil {
		return err
	}
	if len(packed)%size != 0 || !n.finite() {
		return errors.New("its numbers are damaged")
	}
	return nil
}

func (n numbers) finite() bool {
	return !slices.ContainsFunc(n, func(x float32) bool { return !(math.Abs(float64(x)) <= math.MaxFloat32) })
}

func (p Primitive) columns() []string {
	names := []string{"y", "x"}
	for _, q := range p.Params {
		if q.Log {
			q.Name = "log " + q.Name
		}
		names = append(names, q.Name)
	}
	return names
}

// Encode writes the field as versioned JSON; see docs/formats.md.
func (f *Field) Encode(w io.Writer) error {
	r, b := f.Region, f.Bands
	file := fieldFile{
		fileFormat, fileVersion, f.Coils, f.Height, f.Width, [4]int{r.Min.X, r.Min.Y, r.Max.X, r.Max.Y},
		[2]float64{b.Y, b.X}, [2]float64{b.HalfHeight, b.HalfWidth}, b.Edges, f.Error, nil,
	}
	for band, g := range f.groups {
		saved := bandFile{g.Name, false, g.PerCoil, f.BandRMS[band], g.columns(), g.stored, g.amplitudes, nil}
		var err error
		if name := g.builtin(); name != "" {
			saved.Primitive, saved.BuiltIn = name, true
		} else if saved.Signature, err = g.signature(); err != nil {
			return err
		}
		file.Bands = append(file.Bands, saved)
	}
	return json.NewEncoder(w).Encode(file)
}

// Save writes the field to a file, whole or not at all.
func (f *Field) Save(path string) error { return atomicfile.Write(path, f.Encode) }

// Load reads a saved field. A formula cannot be saved, so pass any primitives
// of your own that it uses.
func Load(path string, own ...Primitive) (*Field, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	f, err := Decode(file, own...)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}

// Decode is Load from a reader.
func Decode(r io.Reader, own ...Primitive) (*Field, error) {
	text, err := io.ReadAll(io.LimitReader(r, fileLimit))
	if err != nil {
		return nil, err
	}
	var file fieldFile
	err = json.Unmarshal(bytes.TrimPrefix(text, []byte("\ufeff")), &file)
	switch {
	case file.Format == fileFormat && file.Version > fileVersion:
		return nil, fmt.Errorf("is a field of version %d, but this KGR reads up to %d; update KGR", file.Version, fileVersion)
	case err != nil:
		return nil, fmt.Errorf("is not a whole KGR field (%w); save or copy it again, as UTF-8", err)
	case file.Format != fileFormat || file.Version < 1:
		return nil, errors.New("is not a KGR field; give a file that KGR saved as a field")
	}
	f := &Field{
		Coils: file.Coils, Height: file.Height, Width: file.Width, Region: image.Rect(file.Region[0], file.Region[1], file.Region[2], file.Region[3]),
		Bands: kspace.Bands{Edges: file.Edges, Y: file.Echo[0], X: file.Echo[1], HalfHeight: file.Half[0], HalfWidth: file.Half[1]},
		Error: file.Error,
	}
	damaged := errors.New("is a damaged field: its sizes or values do not fit together; save it again")
	if file.Edges == nil || jsonNull.Match(text) || min(f.Coils, f.Height, f.Width) < 1 || max(f.Coils, f.Height, f.Width) > 8192 || f.Coils*f.Height*f.Width > 1<<28 ||
		f.Region.Empty() || !f.Region.In(image.Rect(0, 0, f.Width, f.Height)) || len(file.Bands) != f.Bands.Len() ||
		f.Error < 0 {
		return nil, damaged
	}
	for _, b := range file.Bands {
		p, err := b.primitive(own)
		if err != nil {
			return nil, err
		}
		g := &group{p, b.Atoms, b.Amplitudes}
		if !(b.RMS > 0 && b.RMS < 1e38) || g.len() == 0 || len(b.Atoms)%g.width() != 0 || len(b.Amplitudes) != 2*f.Coils*g.len() {
			return nil, damaged
		}
		for i, x := range b.Atoms {
			if column := i%g.width() - centreParams; x*x > 1e12 || column >= 0 && p.Params[column].Log && x*x > 100 {
				return nil, damaged
			}
		}
		f.groups, f.BandRMS = append(f.groups, g), append(f.BandRMS, b.RMS)
	}
	return f, nil
}

func (b bandFile) primitive(own []Primitive) (Primitive, error) {
	if b.BuiltIn {
		own = append(builtins(), own...)
	}
	namesake := false
	for _, p := range own {
		if p.Name != b.Primitive && (!b.BuiltIn || p.builtin() != b.Primitive) || !slices.Equal(p.columns(), b.Columns) {
			continue
		}
		p.PerCoil, namesake = b.PerCoil, true
		// A file with too few atoms is reported as damaged.
		if err := p.validate(); err != nil || len(b.Atoms) < len(b.Columns) || (&group{Primitive: p, stored: b.Atoms}).matches(b.Signature) {
			return p, err
		}
	}
	if namesake {
		return Primitive{}, fmt.Errorf("was fitted with another formula or support than the primitive %q now has; pass the original, or fit it again", b.Primitive)
	}
	return Primitive{}, fmt.Errorf("uses the primitive %q with the columns %q; pass that primitive when loading", b.Primitive, b.Columns)
}
