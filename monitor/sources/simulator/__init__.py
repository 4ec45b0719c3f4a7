"""Simulated signals as a cheap radio would receive them. Only the samples leave this package."""

from pathlib import Path

SCENES = Path(__file__).parent / "scenes"
DEMO_SCENE = SCENES / "demo.toml"


def bundled_scenes() -> dict[str, Path]:
    """Return the scene files that come with guardband, by name."""
    return {path.stem: path for path in sorted(SCENES.glob("*.toml"))}
