"""What decides a motion's timing: speed limits, schedules, easing and damping."""
