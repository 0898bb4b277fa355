//go:build linux || darwin

package hdf5

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"unsafe"

	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

// The library's constants.
const (
	classInteger, classFloat, classString, classCompound, classEnum = 0, 1, 3, 6, 8
	objectGroup, objectDataset                                      = 2, 5
)

func bind(l *library, register func(target any, name string) error) error {
	v := reflect.ValueOf(l).Elem()
	for i := range v.NumField() {
		if v.Field(i).Kind() == reflect.Func {
			if err := register(v.Field(i).Addr().Interface(), v.Type().Field(i).Name); err != nil {
				return err
			}
		}
	}
	return nil
}

// foreign views memory that the library owns.
func foreign[T any](address uintptr, n int) []T {
	return unsafe.Slice(*(**T)(unsafe.Pointer(&address)), n)
}

func bytesOf[T any](s []T) *byte { return (*byte)(unsafe.Pointer(unsafe.SliceData(s))) }

// reader is one open file. It runs in the helper process, whose end frees all handles.
type reader struct {
	*library
	size     int64
	visited  int
	datasets []Dataset
	handles  []id
	kinds    []id // in memory
}

var errDamaged = errors.New("is cut off or damaged, or uses a compression filter that libhdf5 lacks")

func (r *reader) walk(group id, prefix string, depth int) error {
	var info [4]uint64
	if r.H5Gget_info(group, &info) < 0 {
		return errDamaged
	}
	for i := range info[1] {
		if r.visited++; r.visited > ndfile.MaxArrays {
			return fmt.Errorf("holds more than %d objects", ndfile.MaxArrays)
		}
		buf := make([]byte, 256)
		if r.H5Lget_name_by_idx(group, ".", 0, 0, i, &buf[0], uintptr(len(buf)), 0) < 0 {
			return errDamaged
		}
		name := ndfile.CString(buf)
		// Only soft and external links have a value; they are not followed. MATLAB's own groups start with #.
		if name == "" || name[0] == '#' || r.H5Lget_val(group, name, &buf[0], uintptr(len(buf)), 0) >= 0 {
			continue
		}
		object := r.H5Oopen(group, name, 0)
		var err error
		switch kind := r.H5Iget_type(object); {
		case object < 0:
			err = errDamaged
		case kind == objectGroup && depth < ndfile.MaxDepth:
			err = r.walk(object, prefix+name+"/", depth+1)
		case kind == objectDataset:
			err = r.describe(object, prefix+name)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) describe(handle id, name string) error {
	space, stored := r.H5Dget_space(handle), r.H5Dget_type(handle)
	rank, d, kind := r.H5Sget_simple_extent_ndims(space), Dataset{Name: name}, r.float
	if rank < 0 || rank > ndfile.MaxRank || r.H5Pget_external_count(r.H5Dget_create_plist(handle)) != 0 {
		return nil
	}
	var dims [ndfile.MaxRank]uint64
	r.H5Sget_simple_extent_dims(space, &dims[0], nil)
	for _, side := range dims[:rank] {
		d.Shape = append(d.Shape, int(side))
	}
	has := func(member string) bool { return r.H5Tget_member_index(stored, member) >= 0 }
	switch r.H5Tget_class(stored) {
	case classInteger, classFloat, classEnum:
		d.Kind = Real
	case classString:
		d.Kind, kind = Text, stored
	case classCompound:
		for _, names := range [][2]string{{"r", "i"}, {"real", "imag"}, {"re", "im"}} {
			if has(names[0]) && has(names[1]) {
				d.Kind, kind = Complex, r.H5Tcreate(classCompound, 8)
				r.H5Tinsert(kind, names[0], 0, r.float)
				r.H5Tinsert(kind, names[1], 4, r.float)
			}
		}
		if has("head") && has("data") {
			d.Kind, kind = Acquisitions, r.floatsKind("data")
		}
	}
	n, err := ndfile.Len(d.Shape)
	// Deflate shrinks nothing by much more than a thousand.
	if held := min(r.H5Dget_storage_size(handle), uint64(r.size)); err != nil || uint64(n) > 1<<20+1100*held {
		return fmt.Errorf("its dataset %q claims the shape %v, but holds %d bytes", name, d.Shape, held)
	}
	if d.Kind != 0 {
		r.datasets, r.handles, r.kinds = append(r.datasets, d), append(r.handles, handle), append(r.kinds, kind)
	}
	return nil
}

// read reads a block into buf and, before freeing what the library allocated
// for it, calls use.
func (r *reader) read(dataset int, kind id, start, count []int, buf *byte, use func()) error {
	var from, sides [ndfile.MaxRank]uint64
	for i := range count {
		from[i], sides[i] = uint64(start[i]), uint64(count[i])
	}
	file, memory := r.H5Dget_space(r.handles[dataset]), r.H5Screate_simple(int32(len(count)), &sides[0], nil)
	defer r.H5Sclose(file)
	defer r.H5Sclose(memory)
	if len(count) > 0 && r.H5Sselect_hyperslab(file, 0, &from[0], nil, &sides[0], nil) < 0 ||
		r.H5Dread(r.handles[dataset], kind, memory, file, 0, buf) < 0 {
		return errDamaged
	}
	if use != nil {
		use()
		r.H5Dvlen_reclaim(kind, memory, 0, buf)
	}
	return nil
}

func (r *reader) answer(q request) (a answer, err error) {
	n, _ := ndfile.Len(q.Count)
	kind, d := r.kinds[q.Dataset], r.datasets[q.Dataset]
	if q.Trajectory {
		kind = r.floatsKind("traj")
	}
	var out []byte
	switch {
	case q.Heads:
		a.Heads = make([]Head, n)
		err = r.read(q.Dataset, r.headKind(), q.Start, q.Count, bytesOf(a.Heads), nil)
	case d.Kind == Real || d.Kind == Complex:
		out = make([]byte, n*int(r.H5Tget_size(kind)))
		err = r.read(q.Dataset, kind, q.Start, q.Count, &out[0], nil)
	case d.Kind == Text && r.H5Tis_variable_str(kind) <= 0:
		if r.H5Tget_size(kind) > uintptr(r.size) {
			return a, errDamaged
		}
		out = make([]byte, r.H5Tget_size(kind)+1)
		err = r.read(q.Dataset, kind, q.Start, q.Count, &out[0], nil)
	default:
		run := make([]uintptr, 2) // a pointer to text, or a length and a pointer to floats
		err = r.read(q.Dataset, kind, q.Start, q.Count, bytesOf(run), func() {
			if d.Kind == Acquisitions {
				out = slices.Clone(foreign[byte](run[1], 4*int(run[0])))
			}
			for at := run[0]; d.Kind == Text && at != 0 && foreign[byte](at, 1)[0] != 0; at++ {
				out = append(out, foreign[byte](at, 1)[0])
			}
		})
	}
	a.Bytes = out
	return a, err
}

// floatsKind describes the member of an acquisition that holds any number of floats.
func (r *reader) floatsKind(member string) id {
	kind := r.H5Tcreate(classCompound, 16)
	r.H5Tinsert(kind, member, 0, r.H5Tvlen_create(r.float))
	return kind
}

// headKind describes Head to the library, which matches the members by name.
func (r *reader) headKind() id {
	var build func(t reflect.Type) id
	build = func(t reflect.Type) id {
		switch t.Kind() {
		case reflect.Uint64:
			return r.uint64
		case reflect.Float32:
			return r.float
		case reflect.Array:
			length := uint64(t.Len())
			return r.H5Tarray_create2(build(t.Elem()), 1, &length)
		}
		kind := r.H5Tcreate(classCompound, t.Size())
		for f := range t.Fields() {
			r.H5Tinsert(kind, f.Tag.Get("h5"), f.Offset, build(f.Type))
		}
		return kind
	}
	return build(reflect.TypeFor[struct {
		Head Head `h5:"head"`
	}]())
}
