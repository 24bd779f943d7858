/**
 * Finds workflows, and compiles those that are given as source.
 *
 * <p>It may use the public API and the processor.
 */
@NullMarked
package dev.flow.internal.cli.source;

import org.jspecify.annotations.NullMarked;
