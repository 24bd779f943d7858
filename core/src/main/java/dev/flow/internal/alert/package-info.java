/** Turns a run's events into alerts, and delivers them from a process of its own. */
@NullMarked
package dev.flow.internal.alert;

import org.jspecify.annotations.NullMarked;
