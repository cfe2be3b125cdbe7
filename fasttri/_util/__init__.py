"""Small services that every layer uses: checks, arrays, memory, progress, HTML and extras."""
