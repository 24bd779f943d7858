/** Real workflows. Each is one file that {@code flow submit -w} takes as it is. */
@NullMarked
package dev.flow.samples;

import org.jspecify.annotations.NullMarked;
