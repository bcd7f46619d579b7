package config

// ParseNews reads a site policy by itself, from text in TOML, and checks it.
func ParseNews(text string) (News, error) {
	news := Default().News
	if err := decodeText("the site policy", []byte(text), &news); err != nil {
		return news, err
	}
	return news, news.check()
}
