/**
 * Makes and removes an attempt's scratch folder on its node.
 *
 * <p>It may use what {@code worker} may.
 */
@NullMarked
package dev.flow.internal.worker.scratch;

import org.jspecify.annotations.NullMarked;
