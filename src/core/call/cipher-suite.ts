import { AEAD_AES_256_GCM, KDF_HKDF_SHA256 } from '@panva/hpke-noble';
import { CipherSuite } from 'hpke';
import { hybridKem } from './hybrid-kem.ts';

export const suite = new CipherSuite(hybridKem, KDF_HKDF_SHA256, AEAD_AES_256_GCM);
