/** The benchmark, and the workflows that it times. */
@NullMarked
package dev.flow.samples.benchmark;

import org.jspecify.annotations.NullMarked;
