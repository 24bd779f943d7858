/**
 * Decides what happens next in a run: reports go in, and actions come out. Start from {@code
 * Dispatcher}.
 *
 * <p>It may use {@code protocol}, {@code cache} and the packages below them. It starts no thread,
 * and gets its clock, its store and its file access from a {@code DispatcherContext}.
 */
@NullMarked
package dev.flow.internal.engine;

import org.jspecify.annotations.NullMarked;
