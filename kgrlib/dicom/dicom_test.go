package dicom_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/dicom"
	"example.com/kgr/kgrlib/kspace"
	library "github.com/suyashkumar/dicom"
	"github.com/suyashkumar/dicom/pkg/tag"
)

func flat(value float32) *kspace.Image {
	return &kspace.Image{Height: 3, Width: 5, Pix: slices.Repeat([]float32{value}, 15)}
}

func Example() {
	dir, _ := os.MkdirTemp("", "series")
	defer os.RemoveAll(dir)
	err := dicom.Series{Images: [][]*kspace.Image{{flat(1)}, {nil}, {flat(2)}}}.Write(dir)
	files, _ := filepath.Glob(filepath.Join(dir, "*.dcm"))
	fmt.Println(len(files), err)
	// Output: 2 <nil>
}

func TestASeriesHasOneScaleAndNoPatient(t *testing.T) {
	dir := t.TempDir()
	place := kspace.Geometry{Voxel: [3]float64{2, 1, 4}, Steps: [3][3]float64{{0, 2, 0}, {1, 0, 0}, {0, 0, 4}}}
	series := dicom.Series{
		Images: [][]*kspace.Image{{flat(4e-9), flat(1e-9)}}, Places: []kspace.Geometry{place},
		EchoTimes: []float64{2.5, 5},
	}
	ts.OK(t, series.Write(dir))
	for name, want := range map[string]map[tag.Tag]string{
		"00001.dcm": {tag.PixelData: "32767", tag.EchoTime: "[2.5]", tag.ImagePositionPatient: "[-2 -2 0]"},
		"00002.dcm": {
			tag.PixelData: "8192", tag.EchoTime: "[5]", tag.PixelSpacing: "[2 1]",
			tag.ImageType:   "[DERIVED SECONDARY OTHER]",
			tag.PatientName: "[]", tag.PatientID: "[]", tag.PatientBirthDate: "[]", tag.StudyDate: "[]",
		},
	} {
		set := ts.Must(library.ParseFile(filepath.Join(dir, name), nil))
		for attribute, text := range want {
			value := ts.Must(set.FindElementByTag(attribute)).Value
			got := value.String()
			if attribute == tag.PixelData {
				got = fmt.Sprint(ts.Must(library.MustGetPixelDataInfo(value).Frames[0].NativeData.GetPixel(4, 2))[0])
			}
			if got != text {
				t.Errorf("%s has %s in %v, want %s", name, got, attribute, text)
			}
		}
	}
}

func TestABadSeriesWritesNothing(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "series")
	for words, series := range map[string]dicom.Series{
		"no images":      {},
		"one size":       {Images: [][]*kspace.Image{{flat(1)}, {kspace.NewImage(2, 2)}}},
		"same frames":    {Images: [][]*kspace.Image{{flat(1)}, {}}},
		"finite":         {Images: [][]*kspace.Image{{flat(float32(math.NaN()))}}},
		"for each frame": {Images: [][]*kspace.Image{{flat(1)}}, EchoTimes: []float64{1, 2}},
	} {
		ts.Fails(t, series.Write(dir), words)
	}
	if _, err := os.Stat(dir); err == nil {
		t.Error("the folder was made")
	}
}
