/** Everything that the commands print. */
@NullMarked
package dev.flow.cli.view;

import org.jspecify.annotations.NullMarked;
