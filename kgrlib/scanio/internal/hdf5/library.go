//go:build linux || darwin

package hdf5

import (
	"fmt"

	"example.com/kgr/internal/home"
	"github.com/ebitengine/purego"
)

type id = int64

// library holds the functions of libhdf5, 1.10 or later, that reading needs.
type library struct {
	H5open              func() int32
	H5Eset_auto2        func(stack id, handler, data uintptr) int32
	H5Fopen             func(name string, flags uint32, access id) id
	H5Oopen             func(location id, name string, access id) id
	H5Oclose            func(object id) int32
	H5Iget_type         func(object id) int32
	H5Gget_info         func(group id, info *[4]uint64) int32
	H5Lget_name_by_idx  func(group id, name string, index, order int32, n uint64, buf *byte, size uintptr, access id) int
	H5Lget_val          func(group id, name string, buf *byte, size uintptr, access id) int32
	H5Dget_space        func(dataset id) id
	H5Dget_type         func(dataset id) id
	H5Dget_storage_size func(dataset id) uint64
	H5Dget_create_plist func(dataset id) id
	H5Dread             func(dataset, kind, memory, file, transfer id, buf *byte) int32
	H5Dvlen_reclaim     func(kind, space, transfer id, buf *byte) int32

	H5Pget_external_count      func(list id) int32
	H5Screate_simple           func(rank int32, dims, limits *uint64) id
	H5Sget_simple_extent_ndims func(space id) int32
	H5Sget_simple_extent_dims  func(space id, dims, limits *uint64) int32
	H5Sselect_hyperslab        func(space id, op int32, start, stride, count, block *uint64) int32
	H5Sclose                   func(space id) int32

	H5Tget_class        func(kind id) int32
	H5Tget_size         func(kind id) uintptr
	H5Tget_member_index func(kind id, name string) int32
	H5Tis_variable_str  func(kind id) int32
	H5Tcreate           func(class int32, size uintptr) id
	H5Tinsert           func(parent id, name string, offset uintptr, member id) int32
	H5Tarray_create2    func(base id, rank uint32, sides *uint64) id
	H5Tvlen_create      func(base id) id

	float, uint64 id
}

func load(path string) (*library, error) {
	handle, err := purego.Dlopen(path, purego.RTLD_NOW)
	if err != nil {
		return nil, fmt.Errorf("%s does not load (%w): %w", path, err, home.ErrNoHDF5)
	}
	l := &library{}
	if err := bind(l, func(target any, name string) error {
		symbol, err := purego.Dlsym(handle, name)
		if err != nil && name == "H5Dvlen_reclaim" { // renamed in 1.12
			symbol, err = purego.Dlsym(handle, "H5Treclaim")
		}
		if err == nil {
			purego.RegisterFunc(target, symbol)
		}
		return err
	}); err != nil {
		return nil, fmt.Errorf("%s is too old (%w): %w", path, err, home.ErrNoHDF5)
	}
	l.H5open()
	l.H5Eset_auto2(0, 0, 0)
	for name, target := range map[string]*id{"H5T_NATIVE_FLOAT_g": &l.float, "H5T_NATIVE_UINT64_g": &l.uint64} {
		symbol, err := purego.Dlsym(handle, name)
		if err != nil {
			return nil, err
		}
		*target = foreign[id](symbol, 1)[0]
	}
	return l, nil
}
