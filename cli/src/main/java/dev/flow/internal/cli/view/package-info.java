/** Everything that the commands print. */
@NullMarked
package dev.flow.internal.cli.view;

import org.jspecify.annotations.NullMarked;
