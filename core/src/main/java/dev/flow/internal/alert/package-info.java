/**
 * Turns a run's events into alerts, and delivers them from a process of its own.
 *
 * <p>It may use {@code store} and the packages below it.
 */
@NullMarked
package dev.flow.internal.alert;

import org.jspecify.annotations.NullMarked;
