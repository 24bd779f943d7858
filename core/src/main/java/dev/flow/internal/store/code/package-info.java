/**
 * The copies of jars and native libraries that a run keeps, so that its code cannot change while it
 * runs.
 *
 * <p>It may use what {@code store} may.
 */
@NullMarked
package dev.flow.internal.store.code;

import org.jspecify.annotations.NullMarked;
