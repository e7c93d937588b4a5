package delta

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
)

// encode marshals a value of strings, numbers and lists, which cannot fail.
func encode(value any) []byte {
	data, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return data
}

// list is a JSON array that is refused at MaxGames items, before megabytes of "{}," have become
// gigabytes of structs.
type list[T any] []T

func (l *list[T]) UnmarshalJSON(data []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	if open, err := decoder.Token(); err != nil || open == nil {
		return err
	} else if open != json.Delim('[') {
		return errors.New("a list is expected")
	}
	for decoder.More() {
		if len(*l) == MaxGames {
			return fmt.Errorf("a list has more than %d items", MaxGames)
		}
		var item T
		if err := decoder.Decode(&item); err != nil {
			return err
		}
		*l = append(*l, item)
	}
	return nil
}
