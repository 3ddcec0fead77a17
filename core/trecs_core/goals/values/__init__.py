"""The best guess of the missing cells: a posterior mean, or an exact fit where there is one."""
