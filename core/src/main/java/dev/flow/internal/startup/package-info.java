/**
 * Prepares the class-data archives that make commands and workers start quickly, and loads classes
 * ahead of need.
 *
 * <p>It may use any package of {@code core}. Only the launcher and the command use it.
 */
@NullMarked
package dev.flow.internal.startup;

import org.jspecify.annotations.NullMarked;
