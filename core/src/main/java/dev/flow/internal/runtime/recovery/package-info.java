/**
 * Recovers results from result files, and keeps the manifest in step with a run directory.
 *
 * <p>It may use what {@code runtime} may.
 */
@NullMarked
package dev.flow.internal.runtime.recovery;

import org.jspecify.annotations.NullMarked;
