"""What dagctl runs inside a FreeCAD without a window. The build embeds these files in dagctl."""
