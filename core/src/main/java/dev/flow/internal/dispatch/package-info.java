/** Decides what happens next in a run, and carries it out. */
@NullMarked
package dev.flow.internal.dispatch;

import org.jspecify.annotations.NullMarked;
