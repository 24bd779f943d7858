/** Finds and starts other programs. */
@NullMarked
package dev.flow.internal.process;

import org.jspecify.annotations.NullMarked;
