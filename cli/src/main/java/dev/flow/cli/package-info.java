/** The main class of the {@code flow} command. */
@NullMarked
package dev.flow.cli;

import org.jspecify.annotations.NullMarked;
