/**
 * The layout of a run's folder, and the files by which processes coordinate there, such as the
 * lease and cancel requests.
 *
 * <p>It may use what {@code store} may.
 */
@NullMarked
package dev.flow.internal.store.folder;

import org.jspecify.annotations.NullMarked;
