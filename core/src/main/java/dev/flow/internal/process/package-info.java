/** Finds and starts other programs, and finds the home folder. */
@NullMarked
package dev.flow.internal.process;

import org.jspecify.annotations.NullMarked;
