package testkit

import "reflect"

// EachChange passes a copy of a struct for each of its exported fields, at any
// depth, with that one field changed. It leaves functions and interfaces alone.
func EachChange[T any](original T, visit func(path string, changed T)) {
	var walk func(path string, index []int, t reflect.Type)
	walk = func(path string, index []int, t reflect.Type) {
		for field := range t.Fields() {
			at := append(index[:len(index):len(index)], field.Index...)
			changed := original
			switch {
			case !field.IsExported():
			case field.Type.Kind() == reflect.Struct:
				walk(path+field.Name+".", at, field.Type)
			case change(reflect.ValueOf(&changed).Elem().FieldByIndex(at)):
				visit(path+field.Name, changed)
			}
		}
	}
	walk("", nil, reflect.TypeFor[T]())
}

func change(v reflect.Value) bool {
	switch {
	case v.CanInt():
		v.SetInt(v.Int() + 1)
	case v.CanUint():
		v.SetUint(v.Uint() + 1)
	case v.CanFloat():
		v.SetFloat(v.Float() + 1)
	case v.Kind() == reflect.Bool:
		v.SetBool(!v.Bool())
	case v.Kind() == reflect.String:
		v.SetString(v.String() + "x")
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
	case v.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), v.Len()+1, v.Len()+1))
	default:
		return false
	}
	return true
}
