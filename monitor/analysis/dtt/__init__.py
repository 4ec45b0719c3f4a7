"""Is television reception threatened here, and by what?"""
