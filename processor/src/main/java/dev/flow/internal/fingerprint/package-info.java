/**
 * Hashes the source code that each task can reach. It follows names without resolving overloads or
 * receivers, so it may include too much, but not too little.
 *
 * <p>It may use {@code value}.
 */
@NullMarked
package dev.flow.internal.fingerprint;

import org.jspecify.annotations.NullMarked;
