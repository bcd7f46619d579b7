package transfer

// mend supplies what an article from any source may lack. Package archive mends the faults of each file format.
func (p *parcel) mend(headerEnds bool) {
	if !headerEnds {
		p.wire = nil
		p.mends = append(p.mends, "added the empty line after its header")
	}
	if p.header.Get("Path") == "" {
		p.header = p.header.Without("Path").With("Path", "not-for-mail")
		p.wire = nil
		p.mends = append(p.mends, "added a Path, as it had none")
	}
}
