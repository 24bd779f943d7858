/** Runs attempts in worker processes on this machine. */
@NullMarked
package dev.flow.internal.executor.local;

import org.jspecify.annotations.NullMarked;
