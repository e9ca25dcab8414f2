package parquet

// The string decoders of parquet-go can read past the end of a damaged page, or misplace the last strings of a padded one.

func decodePlainStrings(data []byte, count int) (values, error) {
	if len(data)/4 < count {
		return values{}, errCutShort
	}
	joined := make([]byte, 0, len(data)-4*count)
	offsets := make([]int, count+1)
	for i := range count {
		value, rest, err := cutPrefixed(data)
		if err != nil {
			return values{}, err
		}
		data = rest
		joined = append(joined, value...)
		offsets[i+1] = len(joined)
	}
	return values{count: count, data: joined, offsets: offsets}, nil
}

// decodeStrings reads lengths as deltas, and then the bytes. With prefixes, each string starts with so many bytes of the one before.
func (d valueDecoder) decodeStrings(prefixes []int64, data []byte, count int) (values, error) {
	lengths, data, err := decodeDeltas(data, count)
	if err != nil {
		return values{}, err
	}
	if prefixes == nil {
		prefixes = make([]int64, count)
	}
	offsets, err := d.placeStrings(prefixes, lengths, len(data))
	if err != nil {
		return values{}, err
	}
	if err := d.reserve(float64(max(offsets[count]-len(data), 0))); err != nil {
		return values{}, err
	}
	joined := make([]byte, 0, offsets[count])
	var last []byte
	for i, length := range lengths {
		joined = append(joined, last[:prefixes[i]]...)
		joined = append(joined, data[:length]...)
		data = data[length:]
		last = joined[offsets[i]:]
	}
	return values{count: count, data: joined, offsets: offsets}, nil
}

// placeStrings returns where each string starts, if the lengths fit each other, the type and the stored bytes.
func (d valueDecoder) placeStrings(prefixes, lengths []int64, stored int) ([]int, error) {
	offsets := make([]int, len(lengths)+1)
	var size int64
	left := int64(stored)
	for i, length := range lengths {
		if prefixes[i] < 0 || prefixes[i] > size || length < 0 || length > left {
			return nil, errStringLength
		}
		size = prefixes[i] + length
		if d.Type.size > 0 && size != int64(d.Type.size) {
			return nil, errStringLength
		}
		left -= length
		offsets[i+1] = offsets[i] + int(size)
	}
	return offsets, nil
}

var errStringLength = damaged("the length of a string is not valid")
