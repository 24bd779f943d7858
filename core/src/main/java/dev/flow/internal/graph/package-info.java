/**
 * Walks a workflow's graph, and derives variants of its tasks.
 *
 * <p>It may use only {@code dev.flow.spi} and {@code dev.flow}.
 */
@NullMarked
package dev.flow.internal.graph;

import org.jspecify.annotations.NullMarked;
