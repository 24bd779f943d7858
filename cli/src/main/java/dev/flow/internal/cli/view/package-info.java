/**
 * Everything that the commands print.
 *
 * <p>It may use the public API and {@code text}.
 */
@NullMarked
package dev.flow.internal.cli.view;

import org.jspecify.annotations.NullMarked;
