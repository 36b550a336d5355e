"""Results for people and for programs: text, JSON, Markdown, HTML, graphs and plots."""
