/**
 * Runs one attempt as several ranks, for {@code @Gang}.
 *
 * <p>It may use what {@code worker} may.
 */
@NullMarked
package dev.flow.internal.worker.gang;

import org.jspecify.annotations.NullMarked;
