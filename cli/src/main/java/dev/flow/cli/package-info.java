/** The commands of {@code flow}. */
@NullMarked
package dev.flow.cli;

import org.jspecify.annotations.NullMarked;
