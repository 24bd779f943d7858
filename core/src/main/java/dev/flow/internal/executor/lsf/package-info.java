/** IBM Spectrum LSF. */
@NullMarked
package dev.flow.internal.executor.lsf;

import org.jspecify.annotations.NullMarked;
