def lesson_panel(stage, view):
    return None
