/**
 * Explains how a result was made, from what runs have stored. Start from {@code ProvenanceBuilder}.
 * {@code ExecutionFinder} follows a cached call to the attempt that executed it.
 *
 * <p>It may use {@code runtime} and the packages below it.
 */
@NullMarked
package dev.flow.internal.provenance;

import org.jspecify.annotations.NullMarked;
